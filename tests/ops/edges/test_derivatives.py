import numpy as np
import pytest
from scipy import ndimage

from tests.support import process, refusal, run, scene

MODES = {"reflect": "reflect", "mirror": "mirror", "replicate": "nearest", "wrap": "wrap", "zero": "constant"}


def smoothed_difference(along):
    mask = np.outer(along, [-1, 0, 1])
    return mask, mask.T


FORWARD = np.outer([0, 1, 0], [0, -1, 1])
GRADIENTS = {
    "forward": ({"op": "gradient"}, (FORWARD, FORWARD.T)),
    "central": ({"op": "gradient", "method": "central"}, smoothed_difference([0, 0.5, 0])),
    "roberts": ({"op": "roberts"}, ([[0, 0, 0], [0, -1, 0], [0, 0, 1]], [[0, 0, 0], [0, 0, -1], [0, 1, 0]])),
    "prewitt": ({"op": "prewitt"}, smoothed_difference([1, 1, 1])),
    "sobel": ({"op": "sobel"}, smoothed_difference([1, 2, 1])),
    "scharr": ({"op": "scharr"}, smoothed_difference([3, 10, 3])),
}


def correlate(pixels, mask, border="reflect"):
    mask = np.array(mask, float)
    origin = [length % 2 - 1 for length in mask.shape]
    return ndimage.correlate(pixels.astype(float), mask, mode=MODES[border], origin=origin, axes=(0, 1))


def speckle(shape, dtype=np.int16):
    return np.random.default_rng(0).integers(-3000 if dtype == np.int16 else 0, 256, shape).astype(dtype)


@pytest.mark.parametrize("border", MODES)
@pytest.mark.parametrize(("step", "masks"), GRADIENTS.values(), ids=GRADIENTS)
def test_every_component_and_norm_follows_the_masks(step, masks, border):
    for pixels in (speckle((9, 83, 3), np.uint8), speckle((7, 5)), speckle((1, 1)), speckle((2, 65), np.float32)):
        x, y = (correlate(pixels, mask, border) + 0 for mask in masks)
        for options, expected in [
            ({}, np.hypot(x, y)),
            ({"norm": "l1"}, abs(x) + abs(y)),
            ({"norm": "max"}, np.maximum(abs(x), abs(y))),
            ({"component": "x"}, x),
            ({"component": "y"}, y),
            ({"component": "direction"}, np.degrees(np.arctan2(y, x))),
        ]:
            np.testing.assert_allclose(run(pixels, step | options, border=border), expected, rtol=5e-7)


@pytest.mark.parametrize(
    ("right", "down", "degrees"), [(1, 0, 0), (1, 1, 45), (0, 1, 90), (-1, 0, 180), (-1, -1, -135)]
)
def test_direction_is_exact_along_axes_and_diagonals(right, down, degrees):
    y, x = np.indices((5, 5))
    ramp = (100 + 7 * (right * x + down * y)).astype(np.uint8)
    assert run(ramp, {"op": "sobel", "component": "direction"})[2, 2] == degrees


@pytest.mark.parametrize("scale", [1e-30, 1e30])
def test_magnitude_holds_over_the_range_of_floats(scale):
    pixels = speckle((8, 9), np.float32)
    scaled = run(pixels * np.float32(scale), {"op": "sobel"})
    np.testing.assert_allclose(scaled / scale, run(pixels, {"op": "sobel"}), rtol=1e-4)


@pytest.mark.parametrize(
    "step",
    [
        *(step | {"component": axis} for step, _ in GRADIENTS.values() for axis in "xy"),
        *({"op": "scharr", "component": "y", "overlay": weight} for weight in (0, -3, 4, 0.5)),
        *({"op": "laplacian", "neighbors": n, "overlay": weight} for n in (4, 8) for weight in (None, -1)),
        {"op": "sobel"},
        {"op": "sobel", "component": "x", "threshold": 9},
        {"op": "roberts", "component": "direction"},
    ],
)
def test_routes_from_bytes_to_bytes_match_rounding_the_floats(step):
    extremes = np.where(speckle((9, 70, 3), np.uint8) > 127, 255, 0).astype(np.uint8)
    for pixels in (extremes, scene(5, 131), np.full((1, 1), 9, np.uint8)):
        direct = process(pixels, step, output={"depth": "uint8"})
        assert np.array_equal(direct.image, np.floor(run(pixels, step).clip(0, 255) + 0.5))
        through_floats = process(pixels.astype(np.float32), step, input={"white": 255}, output={"depth": "uint8"})
        assert [w["code"] for w in direct.warnings] == [w["code"] for w in through_floats.warnings]


def test_kirsch_is_the_best_of_eight_masks():
    pixels, mask, responses = speckle((11, 70, 3)), np.zeros((3, 3)), []
    for turn in range(8):
        mask[[0, 0, 0, 1, 2, 2, 2, 1], [0, 1, 2, 2, 2, 1, 0, 0]] = np.roll([5, 5, 5, -3, -3, -3, -3, -3], turn)
        responses.append(correlate(pixels, mask))
    assert np.array_equal(run(pixels, {"op": "kirsch"}), np.max(responses, axis=0))


@pytest.mark.parametrize(
    ("neighbors", "mask"), [(4, [[0, 1, 0], [1, -4, 1], [0, 1, 0]]), (8, [[1, 1, 1], [1, -8, 1], [1, 1, 1]])]
)
def test_laplacian_and_its_overlay(neighbors, mask):
    pixels, step = speckle((11, 71, 3)), {"op": "laplacian", "neighbors": neighbors}
    assert np.array_equal(run(pixels, step), correlate(pixels, mask))
    assert np.array_equal(run(pixels, step | {"overlay": -0.5}), pixels - 0.5 * correlate(pixels, mask))


@pytest.mark.parametrize(
    ("sigma", "size"), [(0.5, [5, 5]), (1, [4, 7]), (1.2, [9, 9]), (2, [13, 13]), (3, [10, 45]), (1, [1, 1])]
)
def test_laplacian_of_gaussian_follows_its_mask_on_both_routes(sigma, size):
    squares = np.add.outer(*[(np.arange(length) - (length - 1) / 2) ** 2 for length in size])
    gaussian = np.exp(-squares / (2 * sigma**2))
    mask = gaussian / gaussian.sum() * (squares - 2 * sigma**2) / sigma**4
    pixels, step = scene(30, 41, 3), {"op": "laplacian_of_gaussian", "sigma": sigma, "size": size}
    expected = correlate(pixels, mask - mask.mean())
    np.testing.assert_allclose(run(pixels, step), expected, atol=1e-3)
    np.testing.assert_allclose(run(pixels, step | {"overlay": 2}), pixels + 2 * expected, atol=2e-3)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, [10, 50, 51, 111, 111]),
        ({"edge": "100%"}, [10, 255, 255, 111, 111]),
        ({"background": 7}, [7, 50, 51, 7, 7]),
        ({"edge": 1, "background": "20%"}, [51, 1, 1, 51, 51]),
        ({"threshold": "20%"}, [10, 10, 51, 111, 111]),
    ],
)
def test_threshold_paints_pixels_at_or_above_it(options, expected):
    row = np.uint8([[10, 10, 60, 111, 111]])
    assert run(row, {"op": "gradient", "threshold": 50} | options).tolist() == [expected]


@pytest.mark.parametrize(
    ("step", "field"),
    [
        ({"op": "sobel", "overlay": 1, "threshold": 5}, "overlay"),
        ({"op": "kirsch", "edge": 255}, "edge"),
        ({"op": "sobel", "background": 0}, "background"),
        ({"op": "sobel", "threshold": 5, "edge": "image"}, "edge"),
        ({"op": "laplacian", "neighbors": 6}, "neighbors"),
        ({"op": "laplacian_of_gaussian", "sigma": 200}, "sigma"),
    ],
)
def test_senseless_parameters_are_refused(step, field):
    assert refusal(step).pointer == f"/steps/0/{field}"
