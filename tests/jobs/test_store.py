"""Claims, fairness, recovery and sweeping, with no worker. Under `make test-cluster`, also on PostgreSQL and S3."""

import errno
import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from types import SimpleNamespace

import pytest
from sqlalchemy import event, update

from acutance.errors import JobsUnavailable, NotFound, StorageFull
from acutance.jobs.places import Places
from acutance.jobs.store import ledger, presence, records
from acutance.jobs.store.schema import items
from acutance.jobs.store.store import Store
from acutance.settings import Settings
from tests.jobs.support import pictures, store_job, stored_keys
from tests.servers import wait_for

RESULT = {"outputs": [], "report_size": 0, "warnings": []}
FAILURE = {"status": 415, "code": "unsupported_format", "detail": "No."}


def progress(store, job_id):
    job = store.records.job("", job_id)
    return job.status, job.done, job.failed


def first_item(store, job_id):
    return store.records.page("", job_id, 0, 1)[1][0]


def test_stores_that_start_together_migrate_once_and_never_claim_an_item_twice(places):
    with ExitStack() as stack, ThreadPoolExecutor(4) as threads:
        stores = [stack.enter_context(closing(store)) for store in threads.map(Store, [places] * 4)]
        jobs = [store_job(store, pictures(25, 1)) for store in stores]

        def drain(store):
            claims = []
            while assignment := store.ledger.claim_next("runner"):
                claims.append(assignment.claim)
                assert store.ledger.succeed(assignment.claim, RESULT, 0.01)
            return claims

        claims = [claim for run in threads.map(drain, stores) for claim in run]
        assert sorted(claims) == [(job, index, 1) for job in sorted(jobs) for index in range(25)]
        assert {progress(stores[0], job) for job in jobs} == {("succeeded", 25, 0)}


def test_no_statement_needs_returning_which_sqlite_lacked_before_3_35(store):
    statements = []
    event.listen(store.database.engine, "before_cursor_execute", lambda *call: statements.append(call[2]))
    job = store_job(store, pictures(3))
    assert store.ledger.succeed(store.ledger.claim_next("a").claim, RESULT, 0)
    store.ledger.release(store.ledger.claim(job, 1, "a").claim, "crash")
    store.records.cancel("", job)
    store.delete("", job)
    assert statements
    assert not [statement for statement in statements if "RETURNING" in statement]


def test_only_the_latest_claim_ends_an_item_and_only_once(store):
    job = store_job(store, pictures(2))
    stale = store.ledger.claim(job, 0, "a").claim
    assert store.ledger.claim(job, 0, "b") is None
    store.ledger.release(stale, "crash")
    latest = store.ledger.claim(job, 0, "b").claim
    assert not store.ledger.succeed(stale, RESULT, 0)
    store.ledger.fail(stale, FAILURE, 0)
    assert progress(store, job) == ("running", 0, 0)
    assert [store.ledger.succeed(latest, RESULT, 0) for _ in range(2)] == [True, True]
    store.ledger.fail(latest, FAILURE, 0)
    store.ledger.release(latest, "crash")
    assert store.ledger.claim(job, 0, "c") is None
    assert (progress(store, job), store.records.backlog()) == (("running", 1, 0), 1)
    store.ledger.fail(store.ledger.claim_next("c").claim, FAILURE, 0)
    store.records.cancel("", job)
    assert progress(store, job) == ("failed", 1, 1)


def test_a_cancelled_job_keeps_its_results_and_takes_no_more(store):
    job = store_job(store, pictures(3))
    first, second = (store.ledger.claim_next("a").claim for _ in range(2))
    store.ledger.succeed(first, RESULT, 0)
    store.records.cancel("", job)
    assert not store.ledger.succeed(second, RESULT, 0)
    assert (store.ledger.claim_next("a"), store.ledger.held(), store.ledger.offers()) == (None, {}, [])
    assert [item.status for item in store.records.page("", job, 0, 9)[1]] == ["succeeded", "cancelled", "cancelled"]


@pytest.mark.parametrize(("setback", "attempts"), [("crash", 3), ("interruption", 10), ("none", 20)])
def test_an_item_is_given_up_after_so_many_setbacks(store, setback, attempts):
    job = store_job(store, pictures(1))
    for _ in range(20):
        if assignment := store.ledger.claim_next("a"):
            store.ledger.release(assignment.claim, setback)
    item = first_item(store, job)
    assert (item.attempt, item.status) == (attempts, "queued" if setback == "none" else "failed")


def test_jobs_share_time_equally_however_long_their_items_take(store):
    slow = store_job(store, pictures(10, 1))
    for _ in range(3):
        store.ledger.succeed(store.ledger.claim_next("a").claim, RESULT, 10)
    seconds = {slow: 10, store_job(store, pictures(30, 1)): 2}
    order = ""
    for _ in range(12):
        claim = store.ledger.claim_next("a").claim
        store.ledger.succeed(claim, RESULT, seconds[claim.job_id])
        order += "S" if claim.job_id == slow else "q"
    assert order == "SqqqqqSqqqqq"


def test_the_broker_is_offered_one_round_of_each_job_and_lost_messages_again(store):
    workers = presence.Heartbeats(store.database)
    workers.affirm("a", 2)
    huge, small = store_job(store, pictures(50, 1)), store_job(store, pictures(1))
    assert store.ledger.offers() == [(huge, 0), (huge, 1), (small, 0)]
    assert store.ledger.offers() == []
    assert store.ledger.claim(huge, 0, "a").offers == [2]
    with store.database.writing() as connection:
        earlier = items.c.offered_at - 2 * ledger.LOST_WITH_IDLE_WORKERS_SECONDS
        connection.execute(update(items).where(items.c.offered_at > 0).values(offered_at=earlier))
    assert store.ledger.claim(huge, 1, "a").offers == [3]
    assert store.ledger.offers() == [], "No worker is idle, so those messages may still be waiting."
    workers.affirm("b", 1)
    assert store.ledger.offers() == [(huge, 2), (huge, 4), (small, 0)]


def test_only_a_dead_runners_items_are_queued_again(places, store, monkeypatch):
    monkeypatch.setattr(presence, "LEASE_SECONDS", 2)
    job = store_job(store, pictures(2))
    with closing(Store(places)) as other:
        other.presence.affirm("dead", 1)
        claims = [other.ledger.claim_next(runner).claim for runner in ("dead", "alive")]
        store.presence.affirm("alive", 1)
        assert store.recover() == 0
        if isinstance(other.presence, presence.FileLocks):
            other.presence._held["dead"].close()
    assert wait_for(lambda: store.presence.affirm("alive", 1) or store.recover()) == 1
    assert store.ledger.held() == {claims[1]: "alive"}
    assert store.ledger.claim_next("alive").claim == (job, 0, 2)
    store.presence.leave("alive")


def test_only_finished_jobs_expire_and_their_files_go_too(store, monkeypatch):
    monkeypatch.setattr(records, "STRAGGLER_SECONDS", 0)
    old, waiting = store_job(store, pictures(1)), store_job(store, pictures(1))
    claim = store.ledger.claim(old, 0, "a").claim
    store.files.write(claim.result_key, [b"result"])
    store.ledger.succeed(claim, RESULT, 0)
    store.tidy(3600)
    assert len(stored_keys(store)) == 3
    store.tidy(0)
    assert (stored_keys(store), store.records.leftovers_due()) == ([f"{waiting}/uploads"], [])
    assert [job.id for job in store.records.newest("", 0, 9)] == [waiting]
    with pytest.raises(NotFound):
        list(store.files.read(claim.result_key, 0, 6))


def test_the_files_of_an_upload_that_never_became_a_job_are_swept(store, monkeypatch):
    store.records.announce("underway")
    monkeypatch.setattr(records, "UPLOAD_SECONDS", -1)
    store.records.announce("abandoned")
    for name in ("underway", "abandoned"):
        store.files.create_job(name)
        store.files.write(f"{name}/uploads", [b"half"])
    with pytest.raises(JobsUnavailable, match="took too long"):
        store_job(store, pictures(1))
    store.tidy(3600)
    assert stored_keys(store) == ["underway/uploads"]


@pytest.mark.parametrize("full", ["files", "spare room", "records"])
def test_a_full_disk_is_named_and_leaves_no_half_made_job(tmp_path, monkeypatch, full):
    def no_space(_descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    def no_more_pages(connection, *_):
        connection.execute("PRAGMA max_page_count = 1")

    with closing(Store(Places.of(Settings(data_dir=tmp_path)))) as store:
        kept = store_job(store, pictures(1))
        if full == "files":
            monkeypatch.setattr(os, "fsync", no_space)
        elif full == "spare room":
            monkeypatch.setattr(shutil, "disk_usage", lambda _path: SimpleNamespace(total=8 << 20, free=1 << 20))
        else:
            event.listen(store.database.engine, "checkout", no_more_pages)
        with pytest.raises(StorageFull, match="is full"):
            store_job(store, pictures(600, 1), key="again")
        assert ([job.id for job in store.records.newest("", 0, 9)], stored_keys(store)) == ([kept], [f"{kept}/uploads"])
        monkeypatch.undo()
    with closing(Store(Places.of(Settings(data_dir=tmp_path)))) as store:
        assert progress(store, store_job(store, pictures(600, 1), key="again")) == ("queued", 0, 0)
