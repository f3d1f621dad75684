"""A file of more pixels than the limit goes through in slabs: as a request, as a job and on the command line."""

import base64
import io
import json
import zipfile
from functools import cache

import cv2
import numpy as np
import pytest
import tifffile
from typer.testing import CliRunner

from acutance.cli import app
from tests.jobs.support import finished, submit
from tests.servers import from_npy, npy, post, problem, running_service

MAX_PIXELS = 10_000_000
MEDIAN = {"steps": [{"op": "median"}], "metrics": ["psnr"]}


@cache
def large():
    """34 megapixels, their median and its PSNR."""
    pixels = np.random.default_rng(0).integers(0, 256, (8500, 4000), np.uint8)
    median = cv2.medianBlur(pixels, 3)
    return pixels, median, pytest.approx(cv2.PSNR(pixels, median))


def large_tiff():
    tifffile.imwrite(file := io.BytesIO(), large()[0], tile=(256, 256))
    return file.getvalue()


@pytest.fixture(scope="module")
def client():
    with running_service(workers=1, max_pixels=MAX_PIXELS) as server:
        yield server.client


def test_a_request_in_each_form_of_reply(client):
    pixels, median, psnr = large()
    image = post(client, "/v1/process", {"Accept": "image/*"}, image=large_tiff(), pipeline=MEDIAN)
    assert np.array_equal(tifffile.imread(io.BytesIO(image.content)), median)
    assert float(image.headers["x-metric-psnr"]) == psnr
    document = post(client, "/v1/process", {"Accept": "application/json"}, image=pixels, pipeline=MEDIAN).json()
    assert np.array_equal(from_npy(base64.b64decode(document["outputs"][0]["data"])), median)
    packed = post(client, "/v1/process", {"Accept": "application/zip"}, image=pixels, pipeline=MEDIAN)
    with zipfile.ZipFile(io.BytesIO(packed.content)) as archive:
        assert np.array_equal(from_npy(archive.read(archive.namelist()[0])), median)


def test_work_that_needs_it_whole_is_refused(client):
    reply = post(client, "/v1/process", image=large()[0], pipeline=[{"op": "lowpass", "cutoff": 0.1}])
    assert "34,000,000 pixels" in problem(reply, 413, "image_too_large")["detail"]


def test_a_job(client):
    pixels, median, _ = large()
    path = submit(client, [("large.tif", large_tiff())], MEDIAN, reference=npy(pixels))
    assert finished(client, path)["status"] == "succeeded"
    result = client.get(f"{path}/items/0", headers={"Accept": "image/*"})
    assert np.array_equal(tifffile.imread(io.BytesIO(result.content)), median)


@pytest.mark.parametrize("count", [1, 2])
def test_the_command_line(tmp_path, count):
    (tmp_path / "in").mkdir()
    for index in range(count):
        np.save(tmp_path / f"in/{index}.npy", large()[0])
    options = ["--max-pixels", str(MAX_PIXELS), "-p", json.dumps(MEDIAN), "-o", str(tmp_path / "out")]
    result = CliRunner().invoke(app, ["run", str(tmp_path / "in"), *options])
    assert result.exit_code == 0, result.output
    assert [np.array_equal(np.load(path), large()[1]) for path in (tmp_path / "out").iterdir()] == [True] * count
