"""The FFT route of correlation agrees with the direct one, down to where the result is exactly 0."""

import numpy as np
import pytest

from acutance.numerics.windows import correlation
from tests.support import run

WEIGHTS = np.random.default_rng(0).random((2, 17, 19))
STEPS = [
    *({"op": "blur", "psf": {"kind": "disk", "radius": radius}} for radius in (5, 6, 9, 20)),
    {"op": "correlate", "kernel": WEIGHTS[0] ** 3},
    {"op": "convolve", "kernel": WEIGHTS[0] - WEIGHTS[1]},
    {"op": "correlate", "kernel": np.rint(9 * WEIGHTS[0])},
]


@pytest.mark.parametrize("step", STEPS)
@pytest.mark.parametrize(("depth", "level"), [("uint8", 255), ("uint16", 60001), ("int16", -77), ("float32", 0.3)])
def test_both_routes_light_the_same_pixels(step, depth, level, monkeypatch):
    pixels = np.zeros((150, 170), depth)
    pixels[100, 100] = pixels[:30, :40] = level

    def with_direct_taps(most):
        monkeypatch.setattr(correlation, "MAX_DIRECT_TAPS", {np.float32: most, np.float64: most})
        return run(pixels, step)

    direct, transformed = with_direct_taps(10_000), with_direct_taps(0)
    assert 0 < np.count_nonzero(direct) < pixels.size / 2
    assert np.array_equal(direct != 0, transformed != 0)
    assert np.abs(direct - transformed).max() <= 3e-5 * np.abs(direct).max()
