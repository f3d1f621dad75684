"""Keys, limits, a path prefix, CORS, logs and metrics."""

import pytest

from tests.servers import npy, post, problem, running_service, wait_for
from tests.support import scene

KEY = {"X-API-Key": "first-secret"}
ORIGIN = "https://app.example"


@pytest.fixture(scope="module")
def server():
    settings = {"api_keys": "first-secret, second-secret", "root_path": "/imaging/", "cors_origins": ORIGIN}
    with running_service(**settings, max_upload_bytes=50_000, max_pixels=5000, max_steps=2, max_window=9) as running:
        yield running


@pytest.mark.parametrize(
    "headers", [{}, {"X-API-Key": "first"}, {"Authorization": "Basic first-secret"}, {"X-API-Key": b"\xff"}]
)
@pytest.mark.parametrize("path", ["/v1/ops", "/imaging/v1/ops", "/%761/ops", "/v1/nothing"])
def test_v1_needs_a_key(client, path, headers):
    reply = client.get(path, headers=headers)
    problem(reply, 401, "unauthorized")
    assert reply.headers["www-authenticate"] == "Bearer"


def test_any_key_works_in_either_header_and_the_rest_is_open(client):
    for headers in (KEY, {"Authorization": "bearer second-secret"}):
        assert client.get("/v1/ops/median", headers=headers).status_code == 200
    for path in ("/healthz", "/readyz", "/metrics", "/docs", "/imaging/docs"):
        assert client.get(path).status_code == 200
    assert client.get("/openapi.json").json()["servers"] == [{"url": "/imaging"}]


def test_limits(client):
    def refused(status, code, **parts):
        return problem(post(client, "/v1/process", KEY, **{"image": scene(), "pipeline": []} | parts), status, code)

    refused(413, "upload_too_large", image=scene(300, 300))
    refused(413, "image_too_large", image=scene(100, 100))
    refused(413, "image_too_large", reference=scene())
    refused(422, "invalid_pipeline", pipeline=[{"op": "mean"}] * 3)
    refused(422, "invalid_pipeline", pipeline=[{"op": "mean", "size": 11}])


def test_a_body_of_unstated_length_is_capped_as_it_streams(client):
    reply = client.post("/v1/process", content=iter([b" " * 10_000] * 20), headers=KEY)
    problem(reply, 413, "upload_too_large")


def test_cors(client):
    asked = {"Access-Control-Request-Method": "POST", "Access-Control-Request-Headers": "x-api-key"}
    assert client.options("/v1/process", headers={"Origin": ORIGIN} | asked).status_code == 200
    refusal = client.get("/v1/ops", headers={"Origin": ORIGIN})
    assert refusal.headers["access-control-allow-origin"] == ORIGIN
    assert "X-Metric-PSNR" in refusal.headers["access-control-expose-headers"]
    assert "access-control-allow-origin" not in client.get("/healthz", headers={"Origin": "https://b.example"}).headers


def test_one_log_line_a_request_with_no_key_in_it(server, client):
    headers = KEY | {"X-Request-ID": "trace-17", "X-Forwarded-For": "203.0.113.9"}
    reply = client.post("/v1/ops/a%0Ab?key=first-secret", files={"image": npy(scene())}, headers=headers)
    assert reply.headers["x-request-id"] == "trace-17"
    (line,) = wait_for(lambda: [line for line in server.log() if line.get("request_id") == "trace-17"])
    assert (line["status"], line["code"], line["client"]) == (404, "not_found", "203.0.113.9")
    assert "secret" not in server.log_file.read_text()
    assert client.get("/healthz", headers={"X-Request-ID": 'a"b <c>'}).headers["x-request-id"].isalnum()


def test_metrics_have_bounded_labels(client):
    post(client, "/v1/ops/median", KEY, image=scene())
    client.request("PROPFIND", "/made-up")
    text = client.get("/metrics").text
    assert 'acutance_requests_total{method="POST",route="/v1/ops/{op}",status="200"}' in text
    assert 'acutance_op_duration_seconds_count{op="median"}' in text
    assert "acutance_queue_depth 0" in text
    assert "made-up" not in text
    assert "PROPFIND" not in text
