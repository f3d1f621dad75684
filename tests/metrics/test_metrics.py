from typing import get_args

import numpy as np
import pytest
from scipy import signal
from skimage import data
from skimage.metrics import peak_signal_noise_ratio, structural_similarity

import acutance
from acutance.engine.parallel import using_threads
from acutance.metrics import MetricName, SsimWindow, score

EVERY_METRIC = get_args(MetricName)
GAUSSIAN = SsimWindow("gaussian", 11, 1.5)
LUMA = np.array([0.299, 0.587, 0.114])


def noisy_pair(photo, dtype=np.uint8, low=0, high=255, noise=0.04):
    clean = np.atleast_3d(photo) / 255
    noisy = np.clip(clean + np.random.default_rng(1).normal(0, noise, clean.shape), 0, 1)
    return [(low + image * (high - low)).astype(dtype) for image in (noisy, clean)]


def skimage_ssim(first, second, white):
    return structural_similarity(
        first.astype(float),
        second.astype(float),
        data_range=white,
        gaussian_weights=True,
        use_sample_covariance=False,
        channel_axis=2,
    )


def textbook_terms(x, y, white, window):
    """The luminance map and the contrast-structure map of two planes."""
    offsets = np.arange(window.size) - (window.size - 1) / 2
    line = np.exp(-(offsets**2) / (2 * window.sigma**2)) if window.kind == "gaussian" else np.ones(window.size)
    weights = np.outer(line, line) / line.sum() ** 2
    x, y = x.astype(float), y.astype(float)
    mx, my, xx, yy, xy = (signal.correlate2d(plane, weights, "valid") for plane in (x, y, x * x, y * y, x * y))
    c1, c2 = (0.01 * white) ** 2, (0.03 * white) ** 2
    return (2 * mx * my + c1) / (mx**2 + my**2 + c1), (2 * (xy - mx * my) + c2) / (xx - mx**2 + yy - my**2 + c2)


@pytest.mark.parametrize("photo", [data.camera()[100:231, :301], data.chelsea()[:97, 100:290]], ids=["grey", "colour"])
@pytest.mark.parametrize(
    ("dtype", "low", "high", "white"),
    [
        (np.uint8, 0, 255, 255),
        (np.uint8, 0, 255, 3),
        (np.uint16, 0, 65535, 65535),
        (np.uint16, 0, 4095, 4095),
        (np.uint16, 60000, 65535, 65535),
        (np.int16, -32768, 32767, 32767),
        (np.float32, 0, 1, 1),
        (np.float32, 5000, 5001, 1),
        (np.float32, -1e30, 1e30, 1),
        (np.float32, 0, 1e-25, 1e-25),
    ],
)
def test_metrics_agree_with_scikit_image_and_the_formulas(photo, dtype, low, high, white):
    pixels, reference = noisy_pair(photo, dtype, low, high)
    values = score(pixels, reference, white, ["psnr", "ssim", "mse", "mae", "snr"], GAUSSIAN).values
    x, y = pixels.astype(float), reference.astype(float)
    assert values == {
        "psnr": pytest.approx(peak_signal_noise_ratio(y, x, data_range=white), abs=1e-4),
        "ssim": pytest.approx(skimage_ssim(x, y, white), abs=1e-5),
        "mse": pytest.approx(np.mean((x - y) ** 2), rel=1e-6, abs=0),
        "mae": pytest.approx(np.mean(abs(x - y)), rel=1e-6, abs=0),
        "snr": pytest.approx(10 * np.log10(np.sum(y**2) / np.sum((x - y) ** 2)), abs=1e-4),
    }


@pytest.mark.parametrize(("first", "second"), [(255, 254), (0, 1), (255, 128), (0, 255), (200, 90)])
def test_ssim_of_flat_images_is_the_luminance_term(first, second):
    pixels, reference = (np.full((20, 30, 1), level, np.uint8) for level in (first, second))
    expected = (2 * first * second + 2.55**2) / (first**2 + second**2 + 2.55**2)
    assert score(pixels, reference, 255, ["ssim"], GAUSSIAN).values["ssim"] == pytest.approx(expected, abs=5e-5)


@pytest.mark.parametrize("channels", [1, 3])
@pytest.mark.parametrize(
    "window", [GAUSSIAN, SsimWindow("uniform", 8), SsimWindow("gaussian", 4, 0.7), SsimWindow("uniform", 1)]
)
def test_ssim_with_any_window_at_any_width(window, channels):
    rng = np.random.default_rng(2)
    for extra in (*range(10), 85, 86, 255, 256, 257):
        reference = rng.integers(0, 200, (window.size + extra % 3, window.size + extra, channels), np.uint8)
        pixels = reference + rng.integers(0, 56, reference.shape, np.uint8)
        terms = [textbook_terms(pixels[..., c], reference[..., c], 255, window) for c in range(channels)]
        expected = np.mean([luminance * structure for luminance, structure in terms])
        assert score(pixels, reference, 255, ["ssim"], window).values["ssim"] == pytest.approx(expected, abs=1e-5)


def test_ms_ssim_follows_its_definition_on_odd_sizes():
    pixels, reference = noisy_pair(data.chelsea()[:161, :203], noise=0.1)
    products = np.ones(3)
    for channel in range(3):
        x, y = pixels[..., channel].astype(float), reference[..., channel].astype(float)
        for scale, exponent in enumerate((0.0448, 0.2856, 0.3001, 0.2363, 0.1333)):
            luminance, structure = textbook_terms(x, y, 255, GAUSSIAN)
            products[channel] *= np.mean(structure * luminance if scale == 4 else structure) ** exponent
            x, y = (
                signal.correlate2d(np.pad(p, (0, 1), "edge"), np.ones((2, 2)) / 4, "valid")[::2, ::2] for p in (x, y)
            )
    assert score(pixels, reference, 255, ["ms_ssim"], GAUSSIAN).values["ms_ssim"] == pytest.approx(
        products.mean(), 1e-5
    )
    assert score(255 - reference, reference, 255, ["ms_ssim"], GAUSSIAN).values["ms_ssim"] == 0


def test_bands_and_threads_do_not_change_the_scores():
    pixels, reference = noisy_pair(np.tile(data.camera(), (2, 1))[:-1])
    alone = score(pixels, reference, 255, EVERY_METRIC, GAUSSIAN).values
    with using_threads(lambda: 3):
        assert score(pixels, reference, 255, EVERY_METRIC, GAUSSIAN).values == alone
    assert alone["ssim"] == pytest.approx(skimage_ssim(pixels, reference, 255), abs=1e-5)
    turned = score(pixels.transpose(1, 0, 2), reference.transpose(1, 0, 2), 255, EVERY_METRIC, GAUSSIAN).values
    assert turned == pytest.approx(alone, abs=1e-5)


@pytest.mark.parametrize("first", [(np.uint8, 255), (np.uint16, 65535), (np.float32, 1)])
@pytest.mark.parametrize("second", [(np.uint8, 255), (np.uint16, 65535), (np.float32, 1)])
def test_the_same_picture_is_identical_at_any_two_depths(first, second):
    levels = np.arange(256).reshape(16, 16, 1)
    pixels, reference = ((levels * white / 255).astype(dtype) for dtype, white in (first, second))
    scores = score(pixels, reference, first[1], ["psnr", "ssim", "snr", "mse"], GAUSSIAN, first[1] / second[1])
    assert scores.values == {"psnr": None, "ssim": 1, "snr": None, "mse": 0, "identical": True}
    assert scores.notices == []


def test_grey_and_colour_meet_on_luma():
    noisy, colour = noisy_pair(data.chelsea()[:40, :50])
    grey, luma = noisy[..., 1:2], (colour @ LUMA)[..., None]
    expected = {"mse": np.mean((grey - luma) ** 2), "ssim": skimage_ssim(grey, luma, 255)}
    assert score(grey, colour, 255, ["mse", "ssim"], GAUSSIAN).values == pytest.approx(expected, rel=1e-5)
    reverse = score(colour, grey, 255, ["mse", "ssim"], GAUSSIAN)
    assert reverse.values == pytest.approx(expected, rel=1e-5)
    assert [notice.code for notice in reverse.notices] == ["scored_on_luma"]


@pytest.mark.parametrize(
    ("shape", "reference_shape", "levels", "missing", "cause"),
    [
        ((20, 20), (20, 21), (1, 2), set(EVERY_METRIC), "21×20"),
        ((10, 300), (10, 300), (1, 2), {"ssim", "ms_ssim"}, "needs 11 pixels"),
        ((160, 300), (160, 300), (1, 2), {"ms_ssim"}, "needs 161 pixels"),
        ((161, 161), (161, 161), (1, 0), {"snr"}, "all zeros"),
    ],
)
def test_a_metric_that_cannot_be_had_is_none_with_a_notice(shape, reference_shape, levels, missing, cause):
    pixels, reference = np.full((*shape, 1), levels[0], np.uint8), np.full((*reference_shape, 1), levels[1], np.uint8)
    scores = score(pixels, reference, 255, EVERY_METRIC, GAUSSIAN)
    assert {name for name, value in scores.values.items() if value is None} == missing
    assert {notice.code for notice in scores.notices} == {"metric_unavailable"}
    assert cause in scores.notices[0].detail


@pytest.mark.parametrize("reference_scale", [1, 65535])
def test_the_largest_floats_never_give_nan_or_infinity(reference_scale):
    pixels = np.random.default_rng(3).choice(np.float32([-3e38, 3e38]), (170, 170, 3))
    scores = score(pixels, -pixels, 1, EVERY_METRIC, GAUSSIAN, reference_scale)
    assert all(value is None or np.isfinite(value) for value in scores.values.values())
    assert len(scores.notices) == list(scores.values.values()).count(None)


@pytest.mark.parametrize("depth", ["uint8", "uint16", "int16"])
def test_the_error_of_integer_images_is_exact(depth):
    rng, levels = np.random.default_rng(0), np.iinfo(depth)
    for shape in [(3, 5), (16, 16), (61, 47, 3), (800, 700)]:
        first, second = rng.integers(levels.min, levels.max, (2, *shape), depth, endpoint=True)
        errors = first.astype(np.int64) - second
        scores = acutance.compare(first, second, ["mse", "mae"])
        assert scores == {"mse": int((errors**2).sum()) / errors.size, "mae": int(abs(errors).sum()) / errors.size}


def test_grey_in_a_format_that_holds_only_colour_is_scored_as_grey():
    result = acutance.process(data.camera()[:64, :64], {"output": {"format": "webp"}})
    assert result.warnings == []
    assert result.metrics["psnr"] > 35
