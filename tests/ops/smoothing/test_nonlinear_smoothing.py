"""The nonlinear and adaptive smoothing ops, and adaptive_threshold, against their formulas in float64."""

import cv2
import numpy as np
import pytest
from scipy import signal, special
from skimage.filters import threshold_sauvola

from acutance.engine import chain
from acutance.numerics.windows import sums as window_sums
from tests.ops.windows import DEPTHS, assert_close, random_pixels, windows
from tests.support import process, refusal, run, scene

SHAPES = [(1, 1), (2, 70), (19, 23, 3)]


def values(pixels, rows, columns):
    return windows(pixels, rows, columns).reshape(*pixels.shape, -1)


@pytest.mark.parametrize("dtype", DEPTHS)
def test_geometric_and_harmonic_means(dtype):
    pixels = scene(channels=3, dtype=dtype)
    window = values(pixels, 3, 4)
    assert_close(run(pixels, {"op": "geometric_mean", "size": [3, 4]}), window.prod(-1) ** (1 / 12))
    assert_close(run(pixels, {"op": "harmonic_mean", "size": [3, 4]}), 12 / (1 / window).sum(-1))


@pytest.mark.parametrize("order", [-1000, -40, -1.5, -1, -0.5, 0, 1.5, 4.6, 40, 1000])
@pytest.mark.parametrize("decades", [2, 30])
def test_contraharmonic_mean_at_any_order_and_range(order, decades):
    pixels = (10 ** np.random.default_rng(0).uniform(-decades, decades, (12, 20))).astype(np.float32)
    logs = np.log(values(pixels, 3, 3))
    expected = np.exp(special.logsumexp((order + 1) * logs, -1) - special.logsumexp(order * logs, -1))
    np.testing.assert_allclose(run(pixels, {"op": "contraharmonic_mean", "order": order}), expected, rtol=1e-6)


@pytest.mark.parametrize("hole", [0, -7])
@pytest.mark.parametrize(
    ("step", "near_hole"),
    [
        ({"op": "geometric_mean"}, 0),
        ({"op": "harmonic_mean"}, 0),
        *[({"op": "contraharmonic_mean", "order": order}, 0) for order in (-50, -2, -1, -0.5)],
        ({"op": "contraharmonic_mean", "order": 0}, 80),
        *[({"op": "contraharmonic_mean", "order": order}, 90) for order in (0.5, 50)],
    ],
)
def test_limits_at_zero(step, near_hole, hole):
    pixels, expected = np.full((2, 40, 40), 90, np.int16)
    pixels[5, 5], expected[4:7, 4:7] = hole, near_hole
    np.testing.assert_array_equal(run(pixels, step), expected)
    assert not run(np.full((5, 5), hole, np.int16), step).any()


@pytest.mark.parametrize("dtype", ["uint8", "int16"])
def test_threshold_mean_keeps_a_pixel_exactly_at_the_threshold(dtype):
    pixels = scene().astype(dtype)
    mean = values(pixels, 3, 3).mean(-1)
    assert (np.abs(pixels - mean) == 4).any()
    expected = np.where(np.abs(pixels - mean) > 4, mean, pixels)
    assert_close(run(pixels, {"op": "threshold_mean", "threshold": 4}), expected)


@pytest.mark.parametrize("dtype", DEPTHS)
@pytest.mark.parametrize("shape", SHAPES)
def test_half_neighborhood_mean(dtype, shape):
    pixels = random_pixels(shape, dtype)
    ordered = np.sort(np.delete(values(pixels, 3, 3), 4, -1))
    gap = 3 * ordered[..., 3:].sum(-1) - 5 * ordered[..., :3].sum(-1)
    threshold = np.median(gap) // 15 or 1
    expected = np.where(gap <= 15 * threshold, ordered.mean(-1), (pixels + ordered[..., 3:].sum(-1)) / 6)
    assert_close(run(pixels, {"op": "half_neighborhood_mean", "threshold": threshold}), expected)


@pytest.mark.parametrize("dtype", DEPTHS)
@pytest.mark.parametrize(
    ("size", "k", "center"), [(1, 1, True), (3, 6, True), (3, 1, False), (4, 16, True), (7, 20, False)]
)
def test_knn_mean(dtype, size, k, center):
    with_ties = (random_pixels((9, 40), "uint8") // 32).astype(dtype)
    for pixels in with_ties, *(random_pixels(shape, dtype) for shape in SHAPES):
        window = values(pixels, size, size)
        window = np.sort(window if center else np.delete(window, size**2 // 2, -1))
        nearest = np.argsort(np.abs(window - pixels[..., None]), kind="stable")[..., :k]
        expected = np.take_along_axis(window, nearest, -1).mean(-1)
        assert_close(run(pixels, {"op": "knn_mean", "size": size, "k": k, "center": center}), expected)


@pytest.mark.parametrize("dtype", DEPTHS)
@pytest.mark.parametrize("size", [(1, 1), (3, 3), (5, 5), (4, 7), (31, 29)])
def test_kuwahara(dtype, size):
    rows, columns = ((side + 1) // 2 for side in size)
    with_ties = (random_pixels((9, 40), "uint8") // 128).astype(dtype)
    for pixels in with_ties, *(random_pixels(shape, dtype) for shape in SHAPES):
        window = windows(pixels, *size, "zero")
        corners = np.stack(
            [window[..., y : y + rows, x : x + columns] for y in (0, size[0] - rows) for x in (0, size[1] - columns)]
        )
        sums = corners.sum((-2, -1))
        calmest = (rows * columns * (corners**2).sum((-2, -1)) - sums**2).argmin(0)
        expected = np.take_along_axis(sums, calmest[None], 0)[0] / (rows * columns)
        assert_close(run(pixels, {"op": "kuwahara", "size": list(size), "border": "zero"}), expected)


@pytest.mark.parametrize("dtype", DEPTHS)
def test_adaptive_wiener_matches_scipy_on_each_channel(dtype):
    pixels, step = scene(30, 41, 3, dtype), {"op": "adaptive_wiener", "size": [5, 7], "border": "zero"}
    result = process(pixels, step)
    assert_close(result.image, np.dstack([signal.wiener(pixels[..., c].astype(float), (5, 7)) for c in range(3)]))
    sigmas = result.steps[0]["parameters"]["noise_sigma"]
    np.testing.assert_allclose(np.square(sigmas), windows(pixels, 5, 7, "zero").var((-2, -1)).mean((0, 1)))
    np.testing.assert_array_equal(run(pixels, step | {"noise_sigma": sigmas}), result.image)


def test_variance_survives_a_high_pedestal():
    ripple, step = random_pixels((40, 40), "uint8") // 64, {"op": "adaptive_wiener", "size": 9, "noise_sigma": 1}
    np.testing.assert_allclose(run(ripple + np.uint16(65000), step) - 65000, run(ripple, step), atol=0.004)


@pytest.mark.parametrize("dtype", DEPTHS)
@pytest.mark.parametrize("size", [3, 31])
def test_adaptive_threshold_matches_scikit_image(dtype, size):
    pixels, white = scene(dtype=dtype), {"uint8": 255, "uint16": 65535, "int16": 32767, "float32": 1}[dtype]
    expected = white * (pixels > threshold_sauvola(pixels.astype(float), size, 0.05, white / 2))
    result = run(pixels, {"op": "adaptive_threshold", "size": size, "k": 0.05, "border": "mirror"})
    np.testing.assert_array_equal(result, expected)


@pytest.mark.parametrize("dtype", DEPTHS)
@pytest.mark.parametrize("shape", SHAPES)
def test_bilateral(dtype, shape):
    pixels = random_pixels(shape, dtype)
    sigma, planes = 0.3 * float(pixels.max()) % 9999, np.atleast_3d(pixels)
    window, distances = windows(planes, 7, 7), (np.mgrid[-3:4, -3:4] ** 2).sum(0)
    gaps = np.abs(window - planes[..., None, None]).sum(2, keepdims=True)
    weights = (distances <= 9) * np.exp(-distances / (2 * 1.5**2) - gaps**2 / (2 * sigma**2))
    expected = ((weights * window).sum((-2, -1)) / weights.sum((-2, -1))).reshape(shape)
    assert_close(run(pixels, {"op": "bilateral", "sigma_space": 1.5, "sigma_range": sigma}), expected)


def test_bilateral_is_within_rounding_of_opencv():
    pixels = scene(channels=3)
    result = run(pixels, {"op": "bilateral", "sigma_space": 2, "sigma_range": 30, "border": "mirror"})
    np.testing.assert_allclose(result, cv2.bilateralFilter(pixels, 9, 30, 2), atol=0.51)


@pytest.mark.parametrize("fields", [{"sigma_range": 0}, {"sigma_space": 1e-6}, {"size": 1}])
def test_bilateral_with_no_reach_changes_nothing(fields):
    np.testing.assert_array_equal(run(scene(), {"op": "bilateral"} | fields), scene())


@pytest.mark.parametrize(
    "step", [{"op": "kuwahara"}, {"op": "adaptive_wiener", "size": 7}, {"op": "contraharmonic_mean", "order": 60}]
)
def test_the_size_of_bands_and_tiles_changes_no_pixel(monkeypatch, step):
    pixels = np.abs(random_pixels((41, 300), "float32")) ** 9
    whole = run(pixels, step)
    monkeypatch.setattr(chain, "ROWS_PER_MARGIN_ROW", 0)
    monkeypatch.setattr(chain, "BAND_BYTES", 5 * pixels[0].nbytes)
    monkeypatch.setattr(window_sums, "_STRIP_SAMPLES", 1)
    np.testing.assert_array_equal(run(pixels, step), whole)


@pytest.mark.parametrize(
    ("step", "field"),
    [
        ({"op": "knn_mean", "k": 10}, "k"),
        ({"op": "knn_mean", "footprint": "plus"}, "k"),
        ({"op": "adaptive_wiener", "noise_sigma": [1, 2, 3]}, "noise_sigma"),
        ({"op": "adaptive_wiener", "noise_sigma": -1}, "noise_sigma"),
        ({"op": "bilateral", "sigma_space": 0}, "sigma_space"),
    ],
)
def test_senseless_parameters_are_refused(step, field):
    assert refusal(step).pointer == f"/steps/0/{field}"
