"""Every window of an image, spelled out in float64, for slow and obvious answers."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

PAD_MODES = {"reflect": "symmetric", "mirror": "reflect", "replicate": "edge", "wrap": "wrap", "zero": "constant"}
DEPTHS = ["uint8", "uint16", "int16", "float32"]


def windows(pixels, rows, columns, border="reflect"):
    """An array of the image's shape with two more axes: each pixel's window."""
    margins = [((rows - 1) // 2, rows // 2), ((columns - 1) // 2, columns // 2), (0, 0)][: pixels.ndim]
    padded = np.pad(pixels.astype(np.float64), margins, PAD_MODES[border])
    return sliding_window_view(padded, (rows, columns), axis=(0, 1))


def random_pixels(shape, dtype, seed=0):
    """Samples over the depth's whole range; floats run from −1 to 2."""
    rng = np.random.default_rng(seed)
    if dtype == "float32":
        return rng.uniform(-1, 2, shape).astype(dtype)
    return rng.integers(np.iinfo(dtype).min, np.iinfo(dtype).max, shape, dtype, endpoint=True)


def assert_close(result, expected, precision=2e-6):
    """To a share of the largest expected value."""
    np.testing.assert_allclose(result, expected, rtol=0, atol=precision * np.abs(expected).max())
