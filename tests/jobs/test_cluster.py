"""What only a cluster has: workers, a broker and a database that fail on their own."""

import json
import signal
from contextlib import closing

import psutil
import pytest

from acutance.jobs.store.store import Store
from acutance.settings import Settings
from tests.collector import running_collector
from tests.jobs.daemons import PASSWORD
from tests.jobs.deployments import running_worker
from tests.jobs.support import (
    BROKERS,
    WITH_CLUSTER,
    assert_each_ended_once,
    finished,
    picture,
    pictures,
    state,
    statuses,
    stored_keys,
    submit,
    submit_endless,
    under_way,
)
from tests.servers import post, problem, running_service, wait_for

if not WITH_CLUSTER:
    pytest.skip(
        "jobs were tested on one machine only; `make test-cluster` adds PostgreSQL, RabbitMQ, Redis and S3",
        allow_module_level=True,
    )

from acutance.jobs.cluster.broker import QUEUE, TASK, celery_app

pytestmark = pytest.mark.parametrize("shared_deployment", BROKERS, indirect=True, scope="session")


@pytest.fixture
def celery(deployment):
    with celery_app(deployment.broker.url, Settings()) as app:
        yield app
        app.pool.force_close_all(close_pool=False)


def test_a_killed_workers_item_runs_elsewhere(deployment, client):
    at_work = deployment.watch()
    endless = submit_endless(client)
    (process,) = wait_for(at_work)
    path = submit(client, pictures(150))
    under_way(client, path)
    process.parent().parent().kill()
    wait_for(lambda: any(worker.process.poll() for worker in deployment.workers))
    deployment.revive()
    assert_each_ended_once(client, path, 150)
    with closing(Store(deployment.places)) as store:
        wait_for(lambda: (endless[-32:], 0, 2) in store.ledger.held())


def test_nothing_is_lost_when_every_worker_is_killed(deployment, client):
    path = submit(client, pictures(150))
    under_way(client, path)
    for worker in deployment.workers:
        worker.process.kill()
        worker.process.wait()
    deployment.revive()
    assert_each_ended_once(client, path, 150)


def test_a_worker_that_was_taken_for_dead_does_no_harm_when_it_wakes(deployment, client):
    at_work = deployment.watch()
    path = submit_endless(client)
    (process,) = wait_for(at_work)
    worker = process.parent().parent()
    worker.send_signal(signal.SIGSTOP)
    try:
        wait_for(lambda: len(at_work()) == 2, 60)
    finally:
        worker.send_signal(signal.SIGCONT)
    wait_for(lambda: not process.is_running())
    assert statuses(state(client, path)) == ["running"]


def test_nothing_is_lost_when_the_broker_is_killed(deployment, client):
    path = submit(client, pictures(150))
    under_way(client, path)
    deployment.broker.kill()
    try:
        meanwhile = submit(client, pictures(3))
        wait_for(lambda: any("cannot be reached" in server.log_file.read_text() for server in deployment.everyone), 90)
    finally:
        deployment.broker.start()
    assert_each_ended_once(client, path, 150)
    assert_each_ended_once(client, meanwhile, 3)
    assert not [server for server in deployment.everyone if PASSWORD in server.log_file.read_text()]


def test_nothing_is_lost_when_the_database_crashes(deployment, client, postgres):
    path = submit(client, pictures(150))
    under_way(client, path)
    postgres.stop()
    try:
        assert PASSWORD not in str(problem(client.get(path), 503, "jobs_unavailable"))
        assert post(client, "/v1/process", image=picture(0), pipeline=[]).status_code == 200
    finally:
        postgres.start()
    assert_each_ended_once(client, path, 150)
    assert not [server for server in deployment.everyone if PASSWORD in server.log_file.read_text()]


def test_redelivered_items_do_no_harm(deployment, client, celery):
    path = submit(client, pictures(20))
    for index in [*range(21)] * 3:
        celery.send_task(TASK, (path[-32:], index))
    assert_each_ended_once(client, path, 20)
    finished(client, submit(client, pictures(2)))
    with closing(Store(deployment.places)) as store:
        assert len([key for key in stored_keys(store) if key.startswith(path[-32:])]) == 21
        assert {item.attempt for item in store.records.page(deployment.owner, path[-32:], 0, 20)[1]} == {1}


def test_no_pool_process_of_a_worker_is_given_a_password(deployment):
    for worker in deployment.workers:
        assert PASSWORD in str(psutil.Process(worker.process.pid).environ())
        assert worker.workers()
        assert PASSWORD not in str([(child.environ(), child.cmdline()) for child in worker.descendants()])


def test_a_trace_crosses_from_a_replica_to_a_worker(deployment):
    for worker in deployment.workers:
        worker.process.terminate()
        worker.process.wait(30)
    with running_collector() as collector:
        settings = deployment.settings | {"workers": 1, "variables": collector.variables}
        with running_service(**settings) as replica, running_worker(**settings):
            finished(replica.client, submit(replica.client, pictures(1)))
            (request,) = collector.find("POST /v1/jobs")
            (item,) = collector.find("job item", trace=request.trace, parent=request.id)
    assert "process(median)" in collector.outline(item)


def test_a_replica_holds_no_state(deployment, client):
    path = submit(client, pictures(3))
    replica = deployment.start_api()
    assert_each_ended_once(replica.client, path, 3)
    assert [file.name for file in replica.log_file.parent.iterdir()] == ["log"]
    replica.process.terminate()


def test_a_message_is_two_ids_as_json(deployment, client, celery):
    for worker in deployment.workers:
        worker.process.terminate()
        worker.process.wait(30)
    with celery.connection_for_read() as connection:
        queue = celery.amqp.queues[QUEUE].bind(connection.default_channel)
        queue.purge()
        path = submit(client, pictures(1))
        message = wait_for(lambda: queue.get(no_ack=True))
    assert (message.content_type, json.loads(message.body)[:2]) == ("application/json", [[path[-32:], 0], {}])
    # That message is now lost, and is sent again once there are workers.
    deployment.revive()
    assert_each_ended_once(client, path, 1)
