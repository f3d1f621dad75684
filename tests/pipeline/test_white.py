"""The white level: recorded in float files, found from the levels, and doubted where it is plainly wrong."""

import numpy as np
import pytest

import acutance
from tests.support import process, scene

LEVELS = scene()
TWELVE_BITS = LEVELS.astype(np.uint16) * 16


def codes(result):
    return {warning["code"] for warning in result.warnings}


def as_float_tiff(pixels):
    return acutance.process(pixels, {"output": {"format": "tiff", "depth": "float32"}}).data


def test_our_own_float_tiff_reads_back_as_it_was():
    original = scene(channels=4)
    back = acutance.process(as_float_tiff(original), {"output": {"depth": "uint8"}})
    assert np.array_equal(back.image, original)
    assert back.report["input"]["white"] == 255
    assert not back.warnings


def test_a_float_dark_frame_subtracts_only_if_its_white_is_known():
    light, step = np.full((8, 8), 1000, np.uint16), {"op": "combine", "with": "dark", "mode": "subtract"}
    ours = process(light, step, images={"dark": as_float_tiff(light // 10)})
    assert (ours.image == 900).all()
    assert not ours.warnings
    assert "white_suspect" in codes(process(light, step, images={"dark": np.float32(light // 10)}))


@pytest.mark.parametrize(
    ("pixels", "white"),
    [
        (LEVELS / np.float32(200), 1),
        (LEVELS.astype(np.float32), 255),
        (TWELVE_BITS, 4095),
        (TWELVE_BITS.astype(np.int32), 4095),
        (TWELVE_BITS.astype(np.int64), 4095),
        (LEVELS.astype(np.uint16) * 257, 65535),
        (np.ma.masked_greater(np.where(LEVELS > 190, 65535, TWELVE_BITS), 5000), 4095),
        (np.zeros((4, 4), np.uint8), 255),
    ],
)
def test_auto_picks_the_natural_range(pixels, white):
    result = process(pixels, {"op": "negate"}, input={"white": "auto"})
    assert result.report["input"]["white"] == white
    assert not result.warnings
    assert np.ma.allclose(result.image, white - pixels.astype(np.float32))


@pytest.mark.parametrize(
    ("pixels", "step", "is_suspect"),
    [
        (LEVELS.astype(np.float32), {"op": "median"}, True),
        (LEVELS.astype(np.int32), {"op": "median"}, True),
        (TWELVE_BITS, {"op": "gamma", "gamma": 2}, True),
        (TWELVE_BITS, {"op": "bilateral"}, True),
        (TWELVE_BITS, {"op": "median"}, False),
        (TWELVE_BITS, {"op": "bilateral", "sigma_range": 100}, False),
        (LEVELS / np.float32(150), {"op": "negate"}, False),
        (LEVELS // 32, {"op": "negate"}, False),
        (LEVELS.astype(np.uint16) * 100, {"op": "clahe"}, False),
    ],
)
def test_levels_on_another_scale_are_named(pixels, step, is_suspect):
    assert ("white_suspect" in codes(process(pixels, step))) == is_suspect


def test_one_far_outlier_under_clahe_is_named():
    pixels = LEVELS / np.float32(255)
    assert not process(pixels, {"op": "clahe"}).warnings
    pixels[3, 3] = -9999
    (warning,) = process(pixels, {"op": "clahe"}).warnings
    assert warning["code"] == "white_suspect"
    assert "input.nodata" in warning["detail"]


@pytest.mark.parametrize(("metric", "is_suspect"), [("psnr", True), ("ssim", True), ("mae", False)])
def test_a_score_against_a_reference_depends_on_white(metric, is_suspect):
    result = acutance.process(TWELVE_BITS, {"steps": [{"op": "median"}], "metrics": [metric]}, reference=TWELVE_BITS)
    assert ("white_suspect" in codes(result)) == is_suspect
