import asyncio
from contextlib import aclosing
from types import SimpleNamespace

from acutance.api import job_replies
from acutance.settings import Settings
from tests.jobs.support import pictures, store_job


def test_a_quiet_stream_is_kept_alive_and_a_deleted_job_ends_it(store, monkeypatch):
    monkeypatch.setattr(job_replies, "EVENT_SECONDS", 0.001)
    monkeypatch.setattr(job_replies, "KEEP_ALIVE_SECONDS", 0.02)
    job = store.records.job("", store_job(store, pictures(1)))
    jobs = SimpleNamespace(call=lambda work: asyncio.to_thread(work, store))
    service = SimpleNamespace(settings=Settings(), jobs=jobs, is_closing=False, accepted=1)

    async def follow():
        async with aclosing(job_replies._events(service, "", job)) as events:
            first = [await anext(events) for _ in range(3)]
            store.delete("", job.id)
            return first, [event async for event in events]

    (state, *quiet), last = asyncio.run(follow())
    assert (b'"status":"queued"' in state, quiet) == (True, [b": keep-alive\n\n"] * 2)
    assert last[-1].startswith(b"event: problem\ndata: ")
    assert b"not_found" in last[-1]
