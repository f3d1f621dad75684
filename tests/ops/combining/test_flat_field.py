"""`flat_field`, on frames from a simulated sensor."""

import numpy as np
import pytest

from tests.support import process, refusal, run, scene

STEP = {"op": "flat_field", "flat": "flat", "dark": "dark"}


def sensor(shape):
    """Each pixel's gain, with a mean of 1, and its offset."""
    rng = np.random.default_rng(0)
    gains = rng.uniform(0.5, 1, shape)
    return gains / gains.mean(axis=(0, 1)), rng.integers(90, 900, shape).astype(np.uint16)


@pytest.mark.parametrize(("channels", "frame_channels"), [(1, 1), (3, 3), (3, 1)])
def test_the_scene_comes_back(channels, frame_channels):
    truth = np.atleast_3d(scene(channels=channels)) * 100.0
    gains, dark = sensor((48, 64, frame_channels))
    lamp = np.array([40000, 30000, 20000])[:frame_channels]
    taken, flat = (np.rint(light * gains + dark).astype(np.uint16) for light in (truth, lamp))
    assert np.atleast_3d(run(taken, STEP, images={"flat": flat, "dark": dark})) == pytest.approx(truth, abs=2)


def test_a_flat_of_another_depth_needs_no_dark():
    gains, _ = sensor((48, 64))
    result = run(np.float32(gains / 2), STEP | {"dark": None}, images={"flat": np.uint16(gains * 40000)})
    assert result == pytest.approx(0.5, abs=1e-4)


def test_dead_pixels_are_counted_and_not_divided_by():
    dark, flat, taken = (np.full((8, 8), level, np.uint8) for level in (10, 200, 60))
    flat[2, 3], flat[4, 4] = 10, 3
    result = process(taken, STEP, images={"flat": flat, "dark": dark})
    assert result.image == pytest.approx(50)
    assert result.steps[0]["estimates"] == {"flat_mean": 190, "dead_samples": 2}
    assert [warning["code"] for warning in result.report["warnings"]] == ["dead_pixels"]


def test_swapped_repeated_and_misfitting_frames_are_refused():
    dim, lit = np.full((32, 32), 10, np.uint8), np.full((32, 32), 200, np.uint8)
    assert refusal(STEP, images={"flat": dim, "dark": lit}).pointer == "/steps/0/flat"
    assert refusal(STEP | {"dark": "flat"}, images={"flat": lit}).pointer == "/steps/0/dark"
    assert refusal(STEP, images={"flat": lit, "dark": dim[1:]}).pointer == "/steps/0/dark"
