"""The bounds on what is read of a refused body, with no server."""

import asyncio

from starlette.responses import Response

from acutance.api import exchanges


def refuse(receive):
    """What the server is given, when a caller who never finishes is refused."""
    sent = []

    async def send(message):
        sent.append(message)

    scope = {"type": "http", "headers": [(b"transfer-encoding", b"chunked")]}
    asyncio.run(exchanges.DiscardUnreadBody(Response("no", 404), max_upload_bytes=1 << 20)(scope, receive, send))
    assert (b"connection", b"close") in sent[0]["headers"]
    assert [(message.get("body"), message.get("more_body")) for message in sent[1:]] == [(b"no", True), (None, None)]


def test_only_so_many_bytes_are_discarded():
    chunks = []

    async def receive():
        chunks.append(1)
        assert len(chunks) < 1000
        return {"type": "http.request", "body": bytes(1 << 20), "more_body": True}

    refuse(receive)
    assert len(chunks) == 1 + 64 + 1


def test_a_silent_caller_is_left(monkeypatch):
    monkeypatch.setattr(exchanges, "SILENCE_SECONDS", 0.01)

    async def receive():
        await asyncio.sleep(5)
        raise AssertionError("Still waiting.")

    refuse(receive)


def test_a_trickle_is_left(monkeypatch):
    monkeypatch.setattr(exchanges, "DISCARD_SECONDS", 0.05)
    chunks = []

    async def receive():
        chunks.append(await asyncio.sleep(0.01))
        assert len(chunks) < 100
        return {"type": "http.request", "body": b"x", "more_body": True}

    refuse(receive)
