import base64
import io
import json
import zipfile

import cv2
import numpy as np
import pytest
from skimage.metrics import peak_signal_noise_ratio

from acutance.sample import sample_picture
from tests.servers import from_npy, npy, post, problem
from tests.support import scene

PNG = cv2.imencode(".png", scene())[1].tobytes()
MEDIAN = [{"op": "median"}]
FILTERED = cv2.medianBlur(scene(), 3)
TWO = {"steps": [{"op": "median", "id": "../a\r\n"}, {"op": "mean", "id": "___a__"}], "outputs": ["../a\r\n", "___a__"]}


def decoded(data):
    return cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_UNCHANGED)


def test_one_output_comes_back_as_the_image_with_its_scores(client):
    reply = post(client, "/v1/process", image=PNG, pipeline=MEDIAN)
    assert reply.headers["content-type"] == "image/png"
    assert np.array_equal(decoded(reply.content), FILTERED)
    assert float(reply.headers["x-metric-psnr"]) == pytest.approx(peak_signal_noise_ratio(scene(), FILTERED), abs=0.01)
    assert 0 < float(reply.headers["x-metric-ssim"]) < 1
    assert "process;dur=" in reply.headers["server-timing"]


def test_an_unchanged_image_scores_infinity(client):
    assert post(client, "/v1/process", image=PNG, pipeline=[]).headers["x-metric-psnr"] == "inf"
    report = post(client, "/v1/process", {"Accept": "application/json"}, image=PNG, pipeline=[]).json()
    assert report["outputs"][0]["metrics"] == {"psnr": None, "identical": True, "ssim": pytest.approx(1)}


def test_several_outputs_come_back_as_json(client):
    report = post(client, "/v1/process", image=PNG, reference=PNG, pipeline=TWO).json()
    assert set(report) == {"input", "outputs", "input_metrics", "steps", "warnings", "timing_ms"}
    assert [output["id"] for output in report["outputs"]] == TWO["outputs"]
    assert np.array_equal(decoded(base64.b64decode(report["outputs"][0]["data"])), FILTERED)
    assert report["steps"][0]["parameters"]["size"] == 3


def test_a_zip_has_safe_and_distinct_names(client):
    reply = post(client, "/v1/process", {"Accept": "application/zip"}, image=PNG, pipeline=TWO)
    archive = zipfile.ZipFile(io.BytesIO(reply.content))
    assert archive.namelist() == ["___a__.png", "___a___.png", "report.json"]
    first = json.loads(archive.read("report.json"))["outputs"][0]
    assert np.array_equal(decoded(archive.read(first["file"])), FILTERED)


@pytest.mark.parametrize(
    ("accept", "expected"),
    [
        ("image/jpeg", "image/jpeg"),
        ("image/*", "image/png"),
        ("text/html,image/avif,image/webp,*/*;q=0.8", "image/png"),
        ("application/json, text/plain, */*", "application/json"),
        ("application/json;q=0.5, application/zip", "application/zip"),
    ],
)
def test_accept_picks_the_reply(client, accept, expected):
    assert post(client, "/v1/process", {"Accept": accept}, image=PNG, pipeline=[]).headers["content-type"] == expected


@pytest.mark.parametrize(
    ("accept", "pipeline"), [("text/html", []), ("image/png", TWO), ("image/png", {"output": {"format": "jpeg"}})]
)
def test_a_reply_that_cannot_be_accepted_is_refused(client, accept, pipeline):
    problem(post(client, "/v1/process", {"Accept": accept}, image=PNG, pipeline=pipeline), 406, "not_acceptable")


def test_a_json_body_with_named_images(client):
    text = base64.encodebytes(PNG).decode()
    body = {"image": f"data:image/png;base64,{text}", "images": {"other": text}, "reference": None}
    reply = client.post(
        "/v1/process", json=body | {"pipeline": [{"op": "combine", "with": "other", "mode": "subtract"}]}
    )
    assert not decoded(reply.content).any()


@pytest.mark.parametrize(
    "body",
    [
        b"[]",
        b"{",
        b"\x89PNG\xff",
        b'{"pipeline": []}',
        b'{"image": 5, "pipeline": []}',
        b'{"image": "http://example.com/a.png", "pipeline": []}',
        b'{"image": "AAAA", "pipeline": [], "refrence": "AAAA"}',
        b'{"image": "AAAA", "pipeline": [], "images": []}',
    ],
)
def test_a_malformed_json_body_is_refused(client, body):
    problem(client.post("/v1/process", content=body, headers={"Content-Type": "application/json"}), 400, "bad_request")


@pytest.mark.parametrize("accept", ["*/*", "application/json"])
def test_large_bodies_pass_whole_both_ways(client, accept):
    pixels, other = np.random.default_rng(0).integers(0, 65536, (2, 1500, 1500), np.uint16)
    pipeline = [{"op": "combine", "with": "other", "mode": "maximum"}]
    reply = post(client, "/v1/process", {"Accept": accept}, image=pixels, pipeline=pipeline, other=other)
    data = reply.content if accept == "*/*" else base64.b64decode(reply.json()["outputs"][0]["data"])
    assert np.array_equal(from_npy(data), np.maximum(pixels, other))


def test_a_pipeline_file_in_utf_16_and_empty_optional_parts(client):
    reply = post(client, "/v1/process", image=PNG, pipeline=json.dumps(MEDIAN).encode("utf-16"), reference="", psf=b"")
    assert np.array_equal(decoded(reply.content), FILTERED)
    assert "x-warnings" not in reply.headers


def test_nothing_is_ignored_in_silence(client):
    reply = post(client, "/v1/process?size=5", image=PNG, pipeline=MEDIAN, refrence=PNG)
    assert reply.headers["x-warnings"] == "unused_part, unused_query"


@pytest.mark.parametrize(
    ("parts", "status", "code", "words"),
    [
        ({"pipeline": []}, 400, "bad_request", "'image'"),
        ({"image": PNG}, 400, "bad_request", "'pipeline'"),
        ({"image": "photo.png", "pipeline": []}, 400, "bad_request", "@"),
        ({"image": b"plain words", "pipeline": []}, 415, "unsupported_format", ""),
        ({"image": PNG[:-200], "pipeline": []}, 422, "invalid_image", ""),
        ({"image": PNG, "reference": PNG[:-200], "pipeline": []}, 422, "invalid_image", "'reference'"),
        ({"image": np.float32([[np.inf]]), "pipeline": []}, 422, "invalid_image", "infinite"),
        ({"image": PNG, "pipeline": [{"op": "medain"}]}, 422, "invalid_pipeline", "'median'"),
        ({"image": PNG, "pipeline": [{"op": "resize", "width": 20000}]}, 413, "image_too_large", "resize"),
    ],
)
def test_refusals(client, parts, status, code, words):
    assert words in problem(post(client, "/v1/process", **parts), status, code)["detail"]


def test_broken_forms_are_refused(client):
    twice = [("image", ("a", PNG)), ("image", ("b", PNG)), ("pipeline", (None, "[]"))]
    assert "twice" in problem(client.post("/v1/process", files=twice), 400, "bad_request")["detail"]
    for content_type, body in [
        ("multipart/form-data", b""),
        ("multipart/form-data; boundary=b", b"nonsense"),
        ("multipart/form-data; boundary=b", b'--b\r\nContent-Disposition: form-data; name="image"\r\n\r\nab'),
        ("multipart/form-data; boundary=b", b"--b\r\nX: y\r\n\r\nab\r\n--b--\r\n"),
    ]:
        problem(client.post("/v1/process", content=body, headers={"Content-Type": content_type}), 400, "bad_request")


def test_an_op_route_takes_parameters_as_fields(client):
    pipeline = {"output": {"format": "npy"}}
    reply = post(
        client, "/v1/ops/Median", image=PNG, size="[3, 3]", border="Replicate", footprint="", pipeline=pipeline
    )
    assert reply.content == npy(FILTERED)
    for fields, pointer in [({"sise": "3"}, "sise"), ({"size": "[3,"}, "size"), ({"op": "mean"}, "op")]:
        refusal = problem(post(client, "/v1/ops/median", image=PNG, **fields), 422, "invalid_pipeline")
        assert refusal["errors"][0]["pointer"] == f"/steps/0/{pointer}"
    assert "'median'" in problem(post(client, "/v1/ops/medain", image=PNG), 404, "not_found")["detail"]


def test_compare_takes_options_but_no_steps(client):
    reply = post(client, "/v1/compare", image=scene(), reference=scene() + 2, pipeline={"metrics": ["mse", "mae"]})
    assert reply.json()["metrics"] == {"mse": 4, "mae": 2}
    problem(post(client, "/v1/compare", image=PNG, reference=PNG, pipeline=MEDIAN), 422, "invalid_pipeline")
    problem(post(client, "/v1/compare", image=PNG), 400, "bad_request")


def test_sweep(client):
    parts = {"image": PNG, "reference": FILTERED, "pipeline": [{"op": "median", "id": "m"}], "rank_by": "SSIM"}
    assert post(client, "/v1/sweep", **parts, vary={"m.size": [5, 3, 1]}).json()["best"]["steps"][0]["size"] == 3
    problem(post(client, "/v1/sweep", **parts, vary={"m.sigma": [1]}), 422, "invalid_pipeline")
    problem(post(client, "/v1/sweep", **parts, vary="{}"), 422, "invalid_pipeline")


@pytest.mark.parametrize("padding", [0, 100_000])
def test_validate_fills_in_defaults(client, padding):
    filled = client.post("/v1/validate", content=json.dumps(MEDIAN) + " " * padding).json()
    assert (filled["steps"][0]["size"], filled["outputs"], filled["output"]["quality"]) == (3, ["median_0"], 92)
    problem(client.post("/v1/validate", content="[1]" + " " * padding), 422, "invalid_pipeline")


def test_unknown_routes_and_methods(client):
    problem(client.get("/v2/process"), 404, "not_found")
    reply = client.put("/v1/ops/median")
    problem(reply, 405, "method_not_allowed")
    assert reply.headers["allow"] == "GET, HEAD, POST"


def test_analyze_suggests_a_pipeline_that_runs_and_helps(client):
    clean = sample_picture()
    noisy = np.where(np.random.default_rng(0).random(clean.shape) < 0.1, np.uint8(255), clean)
    analysis = post(client, "/v1/analyze", image=noisy).json()
    assert analysis["input"]["channels"] == len(analysis["statistics"]) == 3
    assert analysis["impulse_density"] == pytest.approx(0.1, abs=0.01)
    reply = post(client, "/v1/process", image=noisy, reference=clean, pipeline=analysis["suggested_pipeline"])
    assert float(reply.headers["x-metric-psnr"]) > 35


def test_a_suggestion_keeps_the_declared_white(client):
    analysis = post(client, "/v1/analyze", image=scene().astype(np.uint16), pipeline={"input": {"white": 255}}).json()
    assert analysis["suggested_pipeline"]["input"] == {"white": 255}
