"""What the clients do when an exchange fails. The service is a script of replies, and pauses are only noted."""

import asyncio
import copy
import time
from email.utils import formatdate
from types import SimpleNamespace

import httpx
import pytest

import acutance
from acutance import errors
from acutance.client import awaiting, blocking

SCORES = httpx.Response(200, json={"metrics": {"psnr": 30.0}})


def refusal(status, code, **headers):
    named = {name.replace("_", "-"): value for name, value in headers.items()}
    return httpx.Response(status, headers=named, json={"status": status, "code": code, "detail": "Because."})


def job(status="succeeded", **more):
    progress, end = {"done": 1, "failed": 0, "total": 1}, None if status == "running" else "2026-03-01T09:31:10Z"
    return httpx.Response(200, json={"id": "a1", "status": status, "progress": progress, "finished_at": end, **more})


class Script:
    """Its last reply repeats."""

    def __init__(self, kind):
        self.kind, self.requests, self.pauses = kind, [], []

    def run(self, replies, use=lambda client: client.compare(b"a", b"b"), **options):
        def answer(request):
            self.requests.append(request)
            assert len(self.requests) < 1000
            reply = replies[min(len(self.requests), len(replies)) - 1]
            if isinstance(reply, Exception):
                raise reply
            return copy.copy(reply) if reply.is_closed else reply  # Cases are shared, and a client alters its reply.

        outcome = use(self.kind("http://127.0.0.1/prefix", transport=httpx.MockTransport(answer), **options))
        return asyncio.run(outcome) if asyncio.iscoroutine(outcome) else outcome


@pytest.fixture(params=["Client", "AsyncClient"])
def script(request, monkeypatch):
    script = Script(getattr(acutance, request.param))

    async def note(seconds):
        script.pauses.append(seconds)

    monkeypatch.setattr(blocking, "time", SimpleNamespace(sleep=script.pauses.append))
    monkeypatch.setattr(awaiting, "asyncio", SimpleNamespace(sleep=note, to_thread=asyncio.to_thread))
    return script


def test_it_waits_as_long_as_it_is_asked_and_sends_the_same_again(script):
    later = formatdate(time.time() + 40, usegmt=True)
    replies = [refusal(429, "busy", retry_after="7"), refusal(503, "draining", retry_after=later), SCORES]
    assert script.run(replies, api_key="secret") == {"psnr": 30.0}
    assert 7 <= script.pauses[0] < 8
    assert 20 < script.pauses[1] < 41
    sent = {(str(request.url), request.headers["authorization"], len(request.content)) for request in script.requests}
    assert [entry[:2] for entry in sent] == [("http://127.0.0.1/prefix/v1/compare", "Bearer secret")]


@pytest.mark.parametrize(
    ("reply", "kind"),
    [
        (refusal(429, "busy", retry_after="soon"), errors.Busy),
        (refusal(503, "jobs_unavailable"), errors.JobsUnavailable),
        (refusal(502, "bad_gateway"), errors.Unreachable),
        (httpx.ConnectError("refused"), errors.Unreachable),
        (httpx.RemoteProtocolError("closed"), errors.Unreachable),
    ],
)
def test_tries_are_bounded_and_further_apart(script, reply, kind):
    with pytest.raises(kind):
        script.run([reply], retries=3)
    assert (len(script.requests), len(script.pauses)) == (4, 3)
    assert script.pauses[0] < script.pauses[1] < script.pauses[2]


@pytest.mark.parametrize(
    ("reply", "kind", "words"),
    [
        (refusal(429, "busy", retry_after="3600"), errors.Busy, "Because"),
        (refusal(401, "unauthorized", x_request_id="abc"), errors.Unauthorized, "X-Request-ID: abc"),
        (refusal(500, "worker_crashed"), errors.WorkerCrashed, "Because"),
        (refusal(504, "deadline_exceeded"), errors.DeadlineExceeded, "Because"),
        (refusal(409, "of_a_later_release"), errors.Conflict, "Because"),
        (httpx.ReadTimeout(""), errors.Unreachable, "submit a job"),
        (httpx.Response(413, text="<h1>Too large</h1>"), errors.UploadTooLarge, "gateway"),
        (httpx.Response(200, text="<h1>Sign in</h1>"), errors.Unreachable, "Sign in"),
        (httpx.Response(308, headers={"Location": "https://127.0.0.1/"}), errors.Unreachable, "https://127.0.0.1/"),
    ],
)
def test_what_will_not_pass_is_raised_at_once(script, reply, kind, words):
    with pytest.raises(kind, match=words):
        script.run([reply])
    assert (len(script.requests), script.pauses) == (1, [])


def test_a_submission_that_is_sent_again_cannot_make_two_jobs(script, tmp_path):
    (file := tmp_path / "a.png").write_bytes(b"the whole file")
    assert script.run([httpx.ReadError("reset"), job()], lambda client: client.submit(file, [])).id == "a1"
    first, second = script.requests
    assert first.headers["idempotency-key"] == second.headers["idempotency-key"]
    assert b"the whole file" in second.content


class CutShort(httpx.SyncByteStream, httpx.AsyncByteStream):
    def __iter__(self):
        yield b"the start of a longer archive"
        raise httpx.ReadError("reset")

    async def __aiter__(self):
        for chunk in self:
            yield chunk


def test_a_broken_download_starts_again_and_never_spoils_the_file(script, tmp_path):
    (path := tmp_path / "results.zip").write_bytes(b"earlier")
    broken = httpx.Response(200, stream=CutShort())
    with pytest.raises(errors.Unreachable):
        script.run([job(), broken], lambda client: client.job("a1").download(path), retries=0)
    assert (path.read_bytes(), list(tmp_path.iterdir())) == (b"earlier", [path])
    script.requests.clear()
    replies = [job(), httpx.Response(200, stream=CutShort()), httpx.Response(200, content=b"whole")]
    assert script.run(replies, lambda client: client.job("a1").download(path)).read_bytes() == b"whole"


def test_waiting_reports_each_change_once_and_can_time_out(script):
    seen = []
    script.run([job("running"), job("running"), job()], lambda client: client.job("a1").wait(on_progress=seen.append))
    assert [state.status for state in seen] == ["running", "succeeded"]
    with pytest.raises(TimeoutError, match="a1"):
        script.run([job("running")], lambda client: client.job("a1").wait(timeout=0))


def test_items_come_from_every_page(script):
    def page(index, following):
        item = {"index": index, "name": "a", "status": "failed", "metrics": None, "warnings": [], "error": None}
        return job(items=[item], next=following)

    async def gathered(items):
        return [item async for item in items]

    def use(client):
        items = client.job("a1").items("failed")
        return gathered(items) if script.kind is acutance.AsyncClient else list(items)

    assert [item.index for item in script.run([page(4, "more"), page(9, None)], use)] == [4, 9]
    assert dict(script.requests[1].url.params) == {"offset": "5", "status": "failed"}


@pytest.mark.parametrize(
    "mistake",
    [
        lambda: acutance.Client("localhost:8000"),
        lambda: acutance.Client("http://127.0.0.1", "secret\nmore"),
        lambda: acutance.Client("http://127.0.0.1", retries=-1),
        lambda: acutance.Client("http://127.0.0.1", transport=httpx.MockTransport(None)).job("../ops"),
        lambda: acutance.Client("http://127.0.0.1", transport=httpx.MockTransport(None)).submit([], []),
    ],
)
def test_a_mistake_is_told_before_anything_is_sent(mistake):
    with pytest.raises(errors.BadRequest) as caught:
        mistake()
    assert "secret" not in str(caught.value)
