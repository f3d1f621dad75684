"""A bucket or a database that falls silent, and a database that crashes."""

import socket
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from urllib.parse import urlsplit

import psutil
import pytest

from acutance.errors import JobsUnavailable
from acutance.jobs.places import Places
from acutance.jobs.store.store import Store
from acutance.settings import Settings
from tests.jobs.daemons import HOST, Postgres
from tests.jobs.support import WITH_CLUSTER, pictures, send, store_job
from tests.servers import problem, running_service

if not WITH_CLUSTER:
    pytest.skip("Outages are tested by `make test-cluster`", allow_module_level=True)

from acutance.jobs.store import postgres as postgres_module
from acutance.jobs.store import silence
from acutance.jobs.store.bucket import Bucket


@pytest.fixture
def silent_bucket():
    """The kernel accepts connections, and nothing ever reads them."""
    with socket.create_server((HOST, 0)) as listener:
        yield f"s3://key:dummy@jobs?endpoint=http://{HOST}:{listener.getsockname()[1]}&region=us-east-1"


@pytest.mark.parametrize(
    "call",
    [
        lambda bucket: bucket.write("a/b", [b"small"]),
        lambda bucket: bucket.write("a/b", [bytes(1 << 20)] * 12),
        lambda bucket: list(bucket.read("a/b", 0, 9)),
        lambda bucket: bucket.delete("a/b"),
        lambda bucket: bucket.delete_job("a"),
    ],
    ids=["write", "write in parts", "read", "delete", "list"],
)
def test_every_call_to_a_silent_bucket_ends_and_the_next_does_not_wait(silent_bucket, call):
    bucket = Bucket(urlsplit(f"{silent_bucket}&timeout=1"))
    with pytest.raises(JobsUnavailable) as first:
        call(bucket)
    assert "Timed" in str(first.value.__cause__)
    with pytest.raises(JobsUnavailable) as second:
        call(bucket)
    assert second.value.__cause__ is None


def test_with_a_silent_bucket_many_callers_get_503_and_the_service_can_stop(silent_bucket):
    with running_service(workers=1, storage_url=silent_bucket) as server, ThreadPoolExecutor(24) as threads:
        server.client.timeout = 40
        for reply in threads.map(lambda _: send(server.client, pictures(1)), range(24)):
            problem(reply, 503, "jobs_unavailable")
        assert server.client.get("/v1/jobs").json()["jobs"] == []
        time.sleep(silence.PAUSE_SECONDS)
        waiting = threads.submit(send, server.client, pictures(1))
        time.sleep(1)
        server.process.terminate()
        problem(waiting.result(), 503, "jobs_unavailable")
        assert server.process.wait(30) == 0


@pytest.fixture
def forgetful(tmp_path):
    """A database that is set to confirm commits before it writes them, and to write them seldom."""
    with Postgres("-c", "synchronous_commit=off", "-c", "wal_writer_delay=10s") as server:
        places = Places.of(Settings(database_url=server.new_database(), data_dir=tmp_path))
        with closing(Store(places)) as store:
            yield server, store


@pytest.mark.parametrize("by_message", [False, True])
def test_a_claim_outlasts_a_crash_of_the_database(forgetful, by_message):
    server, store = forgetful
    job = store_job(store, pictures(1))

    def claim(runner):
        return store.ledger.claim(job, 0, runner) if by_message else store.ledger.claim_next(runner)

    first = claim("a").claim
    server.stop()
    server.start()
    store.database.engine.dispose()
    assert claim("b") is None
    assert store.ledger.held() == {first: "a"}


@contextmanager
def frozen(server):
    main = psutil.Process(server.processes[0].pid)
    family = [main, *main.children()]
    try:
        for process in family:
            process.suspend()
        yield
    finally:
        for process in family:
            process.resume()


def test_a_frozen_database_is_an_outage_that_ends_when_it_wakes(forgetful, monkeypatch):
    server, store = forgetful
    store_job(store, pictures(3))
    with monkeypatch.context() as patch, frozen(server):
        patch.setattr(postgres_module, "ANSWER_SECONDS", 0.5)
        with pytest.raises(JobsUnavailable):
            store.records.backlog()
    assert store.records.backlog() == 3
