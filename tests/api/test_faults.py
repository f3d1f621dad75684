"""The real service, with its workers and itself killed."""

import errno
import signal
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import httpx2 as httpx
import psutil
import pytest

from tests.servers import post, problem, running_service, wait_for
from tests.support import scene


def small_request(server):
    return post(server.client, "/v1/ops/median", image=scene())


@contextmanager
def held_request(server):
    """A request whose worker is frozen, so that it lasts exactly as long as a test needs."""
    (worker,) = wait_for(lambda: server.metric("acutance_workers") and server.workers())
    worker.suspend()
    with ThreadPoolExecutor() as threads:
        reply = threads.submit(small_request, server)
        wait_for(lambda: server.metric("acutance_workers_busy"))
        yield worker, reply, threads


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.fixture(scope="module")
def server():
    with running_service(workers=1, queue_size=1, timeout_seconds=4) as running:
        yield running


def test_a_full_queue_refuses_while_health_answers_and_an_overdue_worker_costs_one_request(server):
    with held_request(server) as (worker, overdue, threads):
        queued = threads.submit(small_request, server)
        wait_for(lambda: server.metric("acutance_queue_depth"))
        refusal = small_request(server)
        problem(refusal, 429, "busy")
        assert refusal.headers["retry-after"]
        assert server.client.get("/readyz").status_code == 200
        problem(overdue.result(), 504, "deadline_exceeded")
        assert queued.result().status_code == 200
        wait_for(lambda: is_gone(worker))


def test_a_bad_pipeline_is_refused_without_waiting_for_a_worker(server):
    with held_request(server) as (worker, reply, _):
        problem(post(server.client, "/v1/ops/median", image=scene(), size="0"), 422, "invalid_pipeline")
        worker.resume()
        assert reply.result().status_code == 200


def test_a_caller_who_hangs_up_frees_the_worker(server):
    (worker,) = server.workers()
    worker.suspend()
    with httpx.Client(base_url=server.url, timeout=0.5, trust_env=False) as hasty, pytest.raises(httpx.ReadTimeout):
        post(hasty, "/v1/ops/median", image=scene())
    wait_for(lambda: is_gone(worker))
    assert 'reason="abandoned"} 1' in server.client.get("/metrics").text
    assert small_request(server).status_code == 200


def is_refused(server):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", server.client.base_url.port)) == errno.ECONNREFUSED


def test_sigterm_fails_only_readiness_then_stops_listening_finishes_accepted_work_and_exits():
    with running_service(workers=1, drain_seconds=2) as server, held_request(server) as (worker, reply, threads):
        children = server.descendants()
        server.process.terminate()
        problem(wait_for(lambda: (ready := server.client.get("/readyz")).is_error and ready), 503, "draining")
        late = threads.submit(small_request, server)
        served = server.client.get("/v1/ops/median")
        assert (served.status_code, served.headers["connection"]) == (200, "close")
        wait_for(lambda: is_refused(server))
        worker.resume()
        assert reply.result().status_code == 200
        assert late.result().status_code == 200
        assert server.process.wait(20) == 0
        wait_for(lambda: all(map(is_gone, children)))


def test_sigkill_leaves_no_orphan_even_of_a_busy_worker():
    with running_service(workers=1) as server, held_request(server):
        children = server.descendants()
        server.process.send_signal(signal.SIGKILL)
        wait_for(lambda: all(map(is_gone, children)))
        assert len(children) == 2
