"""mean, gaussian, correlate, convolve, unsharp_mask and high_boost against sums spelled out in float64."""

import numpy as np
import pytest
from scipy import ndimage, signal

from acutance.engine import chain
from acutance.framework.footprint_window import shaped_mask
from acutance.numerics.windows.taps import Taps
from tests.ops.windows import DEPTHS, PAD_MODES, assert_close, random_pixels, windows
from tests.support import process, refusal, run, scene

RNG = np.random.default_rng(1)
KERNELS = {
    "single": np.array([[2.5]]),
    "zero": np.zeros((3, 3)),
    "even": RNG.integers(-5, 6, (2, 4)),
    "fractions": RNG.normal(size=(5, 7)),
    "separable": np.outer(RNG.normal(size=6), RNG.normal(size=9)),
    "separable whole": np.outer([2, -8, 12, 8, 2], [3, 0, 9, -6, 15]),
    "nearly separable": np.ones((7, 7)) + 1e-3 * np.eye(7),
    "transformed": RNG.normal(size=(21, 30)),
    "transformed whole": RNG.integers(-9, 10, (25, 25)),
}


def correlated(pixels, kernel, border="reflect"):
    return np.einsum("...ij,ij->...", windows(pixels, *kernel.shape, border), kernel)


def rounded(values, dtype):
    limits = np.iinfo(dtype)
    return np.clip(np.trunc(values + np.copysign(0.5, values, dtype=float)), limits.min, limits.max)


@pytest.mark.parametrize("dtype", DEPTHS)
@pytest.mark.parametrize("size", [(1, 1), (2, 2), (3, 3), (16, 16), (17, 16), (4, 25), (2, 215), (259, 2)])
def test_box_mean(dtype, size):
    for shape in (1, 1), (21, 67, 3), (70, 5):
        pixels = random_pixels(shape, dtype)
        assert_close(run(pixels, {"op": "mean", "size": list(size)}), windows(pixels, *size).mean((-2, -1)), 1e-7)


@pytest.mark.parametrize("dtype", ["uint8", "float32"])
@pytest.mark.parametrize("center", [True, False])
@pytest.mark.parametrize("footprint", ["square", "disk", "diamond", "plus", "x"])
@pytest.mark.parametrize("size", [5, 24, 25])
def test_shaped_mean(dtype, center, footprint, size):
    pixels, mask = random_pixels((12, 70, 3), dtype), shaped_mask(footprint, size, size)
    mask[(size - 1) // 2, (size - 1) // 2] &= center
    step = {"op": "mean", "size": size, "footprint": footprint, "center": center}
    assert_close(run(pixels, step), correlated(pixels, mask / mask.sum()))


def test_mean_over_a_random_footprint():
    pixels, mask = random_pixels((20, 30), "uint16"), np.random.default_rng(2).integers(0, 2, (13, 12))
    assert_close(run(pixels, {"op": "mean", "footprint": mask.tolist()}), correlated(pixels, mask / mask.sum()))


@pytest.mark.parametrize("size", [16, 17, 257, 258])
def test_sums_of_white_do_not_overflow(size):
    assert (run(np.full((9, 9), 255, np.uint8), {"op": "mean", "size": size}) == 255).all()


def test_a_huge_sample_spoils_only_the_windows_that_hold_it():
    pixels = np.full((90, 90), 1e-3, np.float32)
    pixels[20, 20] = 3e38
    result = run(pixels, {"op": "mean", "size": 15})
    assert np.count_nonzero(result != pixels[0, 0]) == 15 * 15


@pytest.mark.parametrize("dtype", ["uint8", "uint16"])
@pytest.mark.parametrize(
    "step",
    [
        {"op": "mean", "size": [6, 7]},
        {"op": "correlate", "kernel": [[1 / 42] * 7] * 6},
        {"op": "correlate", "kernel": [[3] * 7] * 6, "normalize": True},
    ],
)
def test_exact_halves_round_up(dtype, step):
    pixels = random_pixels((60, 70), dtype)
    expected = rounded(windows(pixels, 6, 7).sum((-2, -1)) / 42, dtype)
    np.testing.assert_array_equal(process(pixels, step, output={}).image, expected)


@pytest.mark.parametrize(
    "step", [{"op": "gaussian", "sigma": 1.5}, {"op": "mean", "size": 4}, {"op": "mean", "size": 30}]
)
@pytest.mark.parametrize("channels", [{}, {"channels": "luma"}])
def test_bytes_out_are_the_float_result_rounded_once(step, channels):
    pixels, step = random_pixels((50, 90, 3), "uint8"), step | channels | {"border": "wrap"}
    np.testing.assert_array_equal(process(pixels, step, output={}).image, rounded(run(pixels, step), "uint8"))


@pytest.mark.parametrize(
    "step", [{"op": "mean", "size": 7}, {"op": "mean", "size": 9, "footprint": "disk"}, {"op": "gaussian"}]
)
def test_band_height_changes_no_pixel(monkeypatch, step):
    pixels = random_pixels((61, 70), "float32") ** 9
    whole = run(pixels, step)
    monkeypatch.setattr(chain, "ROWS_PER_MARGIN_ROW", 0)
    for rows in 1, 5:
        monkeypatch.setattr(chain, "BAND_BYTES", rows * pixels[0].nbytes)
        np.testing.assert_array_equal(run(pixels, step), whole)


@pytest.mark.parametrize("dtype", DEPTHS)
@pytest.mark.parametrize("sigma", [0.3, 1.5, 12])
def test_gaussian_matches_scipy(dtype, sigma):
    pixels, radius = random_pixels((33, 75, 3), dtype), int(np.ceil(3 * sigma))
    expected = ndimage.gaussian_filter(pixels.astype(float), sigma, radius=radius, axes=(0, 1))
    result = process(pixels, {"op": "gaussian", "sigma": sigma})
    np.testing.assert_allclose(result.image, expected, atol=5e-7 * np.abs(pixels.astype(float)).max())
    assert result.steps[0]["parameters"]["size"] == 2 * radius + 1


def test_a_narrow_gaussian_on_an_even_window_averages_its_middle():
    pixels = scene()
    assert_close(run(pixels, {"op": "gaussian", "sigma": 1e-4, "size": 4}), windows(pixels, 2, 2).mean((-2, -1)))


@pytest.mark.parametrize("dtype", DEPTHS)
@pytest.mark.parametrize("name", KERNELS)
def test_every_route_gives_the_plain_sum(dtype, name):
    kernel = KERNELS[name]
    for shape, border in ((1, 1), "zero"), ((23, 41, 3), "mirror"), ((5, 300), "wrap"), ((300, 2), "reflect"):
        pixels = random_pixels(shape, dtype)
        result = run(pixels, {"op": "correlate", "kernel": kernel.tolist(), "border": border})
        assert_close(result, correlated(pixels, kernel, border), 4e-6)


def test_the_fft_route_is_exact_for_whole_numbers():
    pixels, kernel = random_pixels((40, 50), "uint8"), KERNELS["transformed whole"]
    pixels[:30] = 0
    np.testing.assert_array_equal(
        run(pixels, {"op": "correlate", "kernel": kernel.tolist()}), correlated(pixels, kernel)
    )


@pytest.mark.parametrize("border", PAD_MODES)
@pytest.mark.parametrize("shape", ["full", "valid"])
def test_convolve_extents_match_scipy(border, shape):
    pixels, kernel = scene(9, 11), KERNELS["even"]
    padded = np.pad(pixels.astype(float), [(1, 1), (3, 3)], PAD_MODES[border]) if shape == "full" else pixels
    step = {"op": "convolve", "kernel": kernel.tolist(), "shape": shape, "border": border}
    np.testing.assert_array_equal(run(pixels, step), signal.convolve2d(padded, kernel, "valid"))


def test_alpha_follows_the_extent():
    pixels = np.dstack([scene(), scene(seed=1) | 1])
    step = {"op": "correlate", "kernel": "binomial"}
    np.testing.assert_array_equal(run(pixels, step | {"shape": "valid"})[..., 1], pixels[1:-1, 1:-1, 1])
    np.testing.assert_array_equal(run(pixels, step | {"shape": "full"})[..., 1], np.pad(pixels[..., 1], 1, "edge"))


@pytest.mark.parametrize("dtype", DEPTHS)
def test_sharpening(dtype):
    pixels = scene(channels=3, dtype=dtype)
    detail = pixels - ndimage.gaussian_filter(pixels.astype(float), 2, radius=6, axes=(0, 1))
    ordered = np.sort(np.abs(detail), axis=None)[4000:5000]
    threshold = ordered[np.diff(ordered).argmax() :][:2].mean()
    result = run(pixels, {"op": "unsharp_mask", "sigma": 2, "amount": 1.5, "threshold": threshold})
    assert_close(result, np.where(np.abs(detail) >= threshold, pixels + 1.5 * detail, pixels))
    for amount in -1, 2, 30:
        assert_close(run(pixels, {"op": "unsharp_mask", "sigma": 2, "amount": amount}), pixels + amount * detail)
    for size in [4, 5], [3, 12]:
        result = run(pixels, {"op": "high_boost", "gain": 2.5, "size": size})
        assert_close(result, 2.5 * pixels - windows(pixels, *size).mean((-2, -1)))


@pytest.mark.parametrize(
    ("fields", "pointer"),
    [
        ({"kernel": [[1, 2], [3]]}, "kernel/1"),
        ({"kernel": []}, "kernel"),
        ({"kernel": "sharpen"}, "kernel"),
        ({"kernel": [[0.1, 0.2, -0.3]], "normalize": True}, "normalize"),
        ({"kernel": [[0]], "normalize": True}, "normalize"),
        ({"kernel": [[1] * 33], "shape": "valid"}, "shape"),
    ],
)
def test_senseless_kernels_are_refused(fields, pointer):
    assert refusal({"op": "correlate"} | fields).pointer == f"/steps/0/{pointer}"


def test_a_band_too_small_for_its_window_is_refused():
    band = np.zeros((4, 80, 1), np.float32)
    with pytest.raises(ValueError, match="3×3 window"):
        Taps(np.ones((3, 3))).apply(band, band.copy())


@pytest.mark.parametrize("rows", [1, 3, 9])
@pytest.mark.parametrize(
    "step",
    [
        {"op": "unsharp_mask"},
        {"op": "unsharp_mask", "threshold": 1},
        {"op": "high_boost"},
        {"op": "correlate", "kernel": "sharpen8"},
    ],
)
def test_clipping_is_reported_only_when_it_happens(step, rows):
    pixels = np.full((rows, 70), 200, np.uint8)
    assert process(pixels, step, output={}).warnings == []
    pixels[-1, -1] = 255
    result = process(pixels, step, output={})
    assert [warning["code"] for warning in result.warnings] == ["clipped"]
    np.testing.assert_array_equal(result.image, rounded(run(pixels, step), "uint8"))


@pytest.mark.parametrize("size", [(1, 2), (3, 3), (2, 7), (6, 10), (11, 11)])
def test_small_boxes_divide_every_possible_sum_exactly(size):
    count = size[0] * size[1]
    sums = np.arange(255 * count + 1)
    blocks = (sums[:, None] + np.arange(count)) // count
    pixels = np.hstack(blocks.reshape(-1, *size)).astype(np.uint8)
    means = process(pixels, {"op": "mean", "size": list(size)}, output={}).image
    np.testing.assert_array_equal(
        means[(size[0] - 1) // 2, (size[1] - 1) // 2 :: size[1]], (2 * sums + count) // (2 * count)
    )
