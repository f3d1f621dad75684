"""A map means the same through HTTP, a job, the command line and the library, as GDAL reads the result."""

import json
import zipfile

import numpy as np
import pytest
from rasterio import Affine
from typer.testing import CliRunner

import acutance
from acutance.cli import app
from tests.codecs.whole_files import as_gdal_reads, by_gdal

GRID = Affine(30, 0, 5e5, 0, -30, 4e6)
HOLES = np.random.default_rng(0).random((5, 16, 18)) < 0.2
LEVELS = np.arange(100, 600, 100)[:, None, None]
PIPELINE = {
    "input": {"bands": "all"},
    "steps": [{"op": "mean"}, {"op": "crop", "x": 2, "y": 1, "width": 14, "height": 12}],
    "metrics": [],
}


def by_http(upload, result, server):
    with acutance.Client(server.url, trust_env=False) as remote:
        result.write_bytes(remote.process(upload, PIPELINE | {"output": {"format": "tiff"}}).data)


def by_job(upload, result, server):
    with acutance.Client(server.url, trust_env=False) as remote:
        (job := remote.submit(upload, PIPELINE)).wait()
        with zipfile.ZipFile(job.download(result.with_suffix(".zip"))) as archive:
            result.write_bytes(archive.read(upload.name))
        job.delete()


def by_command(upload, result, _server):
    CliRunner().invoke(app, ["run", str(upload), "-p", json.dumps(PIPELINE), "-o", str(result)], catch_exceptions=False)


def by_library(upload, result, _server):
    acutance.process(upload, PIPELINE).save(result)


@pytest.mark.parametrize("route", [by_http, by_job, by_command, by_library])
def test_a_map_keeps_its_meaning(route, tmp_path, server):
    upload, result = tmp_path / "map.tif", tmp_path / "result.tif"
    bands, said = np.where(HOLES, -9999, LEVELS).astype(np.int16), {"crs": "EPSG:32611", "transform": GRID}
    upload.write_bytes(by_gdal(bands, lambda d: setattr(d, "scales", [0.5] * 5), nodata=-9999, compress="lzw", **said))
    route(upload, result, server)
    after, grid, crs, scales, profile = as_gdal_reads(result.read_bytes(), "transform", "crs", "scales", "profile")
    assert np.array_equal(after.filled(-9999), bands[:, 1:13, 2:16])
    assert np.array_equal(after.mask, HOLES[:, 1:13, 2:16])
    assert (grid, crs.to_epsg(), scales) == (GRID @ Affine.translation(2, 1), 32611, (0.5,) * 5)
    assert profile["compress"] == "lzw"
