"""Missing cells, separate bands and a place on the map go through every operation. Registering an op enrols it here."""

import numpy as np
import pytest

from acutance.ops import all_ops
from tests.ops.small_steps import small_step
from tests.support import process, refusal, run, scene

ROWS, COLUMNS = 40, 36
ALL_BANDS = {"bands": "all"}


@pytest.fixture(params=list(all_ops()))
def step(request):
    return small_step(request.param)


def holes(channels):
    """A block, a corner, and scattered cells that differ from band to band."""
    missing = np.random.default_rng(1).random((ROWS, COLUMNS, channels)) < 0.02
    missing[10:17, 12:20] = missing[-5:, :4] = True
    return missing


def where_they_go(step, missing):
    """Without geometry, in the same places."""
    op = all_ops()[step["op"]]
    if not op.keeps_places:
        return np.zeros((ROWS, COLUMNS, 1), bool)
    if op.family == "geometry" or step["op"] == "deskew":
        return None
    return missing[..., [step["index"]]] if step["op"] == "channel" else missing


@pytest.mark.parametrize("channels", [1, 3])
def test_missing_cells_stay_missing_and_never_leak(step, channels):
    pixels, missing = np.atleast_3d(scene(ROWS, COLUMNS, channels, "uint16")).clip(1, 65534), holes(channels)
    first, second = (
        process(np.where(missing, np.uint16(mark), pixels), step, input={"nodata": mark}) for mark in (0, 65535)
    )
    result = np.atleast_3d(first.image)
    assert np.array_equal(first.image, second.image, equal_nan=True)
    assert [(s["parameters"], s["estimates"]) for s in first.steps] == [
        (s["parameters"], s["estimates"]) for s in second.steps
    ]
    expected = where_they_go(step, missing)
    if expected is None:
        assert 0 < np.isnan(result).mean() < 0.7
    else:
        merged = expected.any(axis=2, keepdims=True) if result.shape[2] < expected.shape[2] else expected
        assert np.array_equal(np.isnan(result), np.broadcast_to(merged, result.shape))
    assert not np.isinf(result).any()


def test_an_image_with_no_valid_cell_stays_so(step):
    if step["op"] == "flat_field":
        assert refusal(step, pixels=np.full((32, 32), np.nan, np.float32)).pointer == "/steps/0/flat"
        return
    result = run(np.full((32, 32), np.nan, np.float32), step)
    assert np.isnan(result).all() == all_ops()[step["op"]].keeps_places


def test_each_of_five_bands_is_filtered_as_grey(step):
    bands = scene(32, 32, 5, "float32")
    bands[5:9, 7:12, 3] = np.nan
    result = run(bands, step, input=ALL_BANDS)
    if step["op"] == "channel":
        assert np.array_equal(run(bands, step | {"index": 4}, input=ALL_BANDS), bands[..., 4])
        return
    assert result.shape[2] == 5
    op = all_ops()[step["op"]]
    if op.family == "noise" and step["op"] != "periodic_noise":  # Each band draws noise of its own.
        twins = run(bands[..., [0, 0]], step, input=ALL_BANDS)
        assert np.array_equal(twins[..., 0], run(bands[..., 0], step))
        assert not np.array_equal(twins[..., 0], twins[..., 1])
        return
    # A band with no holes still lies in an image that marks them, as NaN does.
    for band in (3, 4):
        alone = run(np.ma.masked_invalid(bands[..., band]), step).filled(np.nan)
        assert np.array_equal(result[..., band], alone, equal_nan=True)
