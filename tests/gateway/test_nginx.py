"""The service behind nginx, under a path prefix."""

import json
import re
import socket
from urllib.parse import urljoin

import numpy as np
import pytest

from tests.gateway.nginx import free_port, running_gateway
from tests.servers import from_npy, npy, post, problem, wait_for
from tests.support import scene

PREFIX = "/tools/imaging"


@pytest.fixture(scope="module")
def gateway(server):
    with running_gateway(server.url, PREFIX) as running:
        yield running


@pytest.fixture
def client(gateway):
    return gateway.client


@pytest.mark.parametrize("page", ["/docs", "/"])
def test_a_page_and_all_that_it_loads_are_under_the_prefix(gateway, client, page):
    reply = client.get(page)
    addresses = re.findall(r'<(?:script|link)[^>]* (?:src|href)="(?!data:)([^"]+)"', reply.text)
    assert addresses
    for address in (urljoin(str(reply.url), address) for address in addresses):
        assert address.startswith(f"{gateway.origin}{PREFIX}/")
        assert client.get(address).status_code == 200


def test_the_document_names_the_prefix_whatever_a_caller_claims(client):
    assert client.get("/openapi.json", headers={"X-Forwarded-Prefix": "/other"}).json()["servers"] == [{"url": PREFIX}]


def test_the_bare_prefix_leads_to_the_page_and_nothing_else_is_served(gateway, client):
    assert client.get(gateway.origin + PREFIX).headers["location"] == f"{PREFIX}/"
    for path in ("/", "/v1/ops", f"{PREFIX}x", f"{PREFIX}/metrics", f"{PREFIX}/%6detrics", "/.problem"):
        problem(client.get(gateway.origin + path), 404, "not_found")


def test_with_no_prefix(server):
    with running_gateway(server.url) as gateway:
        assert gateway.client.get("/openapi.json").json()["servers"] == [{"url": "/"}]
        assert post(gateway.client, "/v1/ops/median", image=scene()).status_code == 200
        problem(gateway.client.get("/metrics"), 404, "not_found")


def test_a_large_upload_and_its_reply_pass_whole(client):
    pixels = np.random.default_rng(0).integers(0, 65536, (6000, 6000), np.uint16)
    reply = post(client, "/v1/process", image=pixels, pipeline={"steps": [{"op": "negate"}], "metrics": []})
    np.testing.assert_array_equal(from_npy(reply.content), 65535 - pixels)


def test_the_services_refusals_pass_unchanged(client):
    refusal = problem(post(client, "/v1/ops/median", image=scene(), size="0"), 422, "invalid_pipeline")
    assert refusal["errors"][0]["pointer"] == "/steps/0/size"


def test_a_refusal_that_comes_before_the_upload_ends_reaches_the_caller(client):
    problem(post(client, "/v1/ops/medain", image=bytes(50 << 20)), 404, "not_found")
    assert client.get("/readyz").status_code == 200


@pytest.mark.parametrize(("given", "is_kept"), [("trace-17", True), ('a"b <c>', False), ("", False)])
def test_one_id_is_in_the_reply_and_both_logs(server, gateway, client, given, is_kept):
    headers = {"X-Request-ID": given, "X-Forwarded-For": "203.0.113.9"}
    (request_id,) = client.get("/healthz?key=secret", headers=headers).headers.get_list("x-request-id")
    assert (request_id == given) == is_kept
    (line,) = wait_for(lambda: [line for line in server.log() if line.get("request_id") == request_id])
    assert (line["path"], line["client"]) == (f"{PREFIX}/healthz", "127.0.0.1")
    (text,) = wait_for(lambda: [text for text in gateway.log_file.read_text().splitlines() if request_id in text])
    assert json.loads(text)["path"] == f"{PREFIX}/healthz"


def test_too_many_bytes_for_nginx_are_a_problem_document(server):
    with running_gateway(server.url, PREFIX, max_body_bytes=100_000) as gateway:
        stated = post(gateway.client, "/v1/ops/median", image=bytes(200_000))
        unstated = gateway.client.post("/v1/process", content=iter([b" " * 10_000] * 20))
    for reply in (stated, unstated):
        assert "gateway" in problem(reply, 413, "upload_too_large")["detail"]


def test_a_service_that_is_down_is_a_problem_document():
    with running_gateway(f"127.0.0.1:{free_port()}", PREFIX) as gateway:
        reply = post(gateway.client, "/v1/ops/median", {"X-Request-ID": "trace-18"}, image=scene())
    problem(reply, 502, "bad_gateway")
    assert reply.headers["x-request-id"] == "trace-18"


def test_a_service_that_is_silent_is_a_problem_document():
    with (
        socket.create_server(("127.0.0.1", 0)) as silent,
        running_gateway(f"127.0.0.1:{silent.getsockname()[1]}", PREFIX, timeout_seconds=1) as gateway,
    ):
        problem(post(gateway.client, "/v1/ops/median", image=scene()), 504, "deadline_exceeded")


def test_requests_that_nginx_will_not_pass_on_are_problem_documents(client):
    problem(client.get("/healthz", headers={"Cookie": "a" * 20_000}), 400, "bad_request")
    problem(client.get("/" + "a" * 20_000), 400, "bad_request")
    problem(client.request("TRACE", "/healthz"), 405, "method_not_allowed")


def test_a_jobs_links_hold_the_prefix_and_its_events_are_not_held_back(server, gateway, client):
    def submit():
        reply = client.post("/v1/jobs", files={"image": npy(scene()), "pipeline": (None, "[]")})
        assert reply.headers["location"].startswith(f"{PREFIX}/v1/jobs/")
        return gateway.origin + reply.headers["location"]

    first = submit()
    wait_for(lambda: client.get(first).json()["status"] == "succeeded")
    # With its workers frozen the job cannot end, so an event that arrives was not waiting for the stream to close.
    workers = server.workers()
    for worker in workers:
        worker.suspend()
    try:
        with client.stream("GET", f"{submit()}/events", timeout=8) as stream:
            events = (json.loads(line[5:]) for line in stream.iter_lines() if line.startswith("data:"))
            assert next(events)["status"] in ("queued", "running")
            for worker in workers:
                worker.resume()
            assert list(events)[-1]["status"] == "succeeded"
    finally:
        for worker in workers:
            worker.resume()
