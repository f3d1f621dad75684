"""denoise and the diagnosis on noise that follows the level and has a spectrum, made as devices make it."""

from functools import cache

import cv2
import numpy as np
import pytest
from skimage import data

import acutance
from tests.pictures import as_bytes, in_light, printed_page, psnr, with_grain
from tests.support import process, refusal, run

DENOISE = {"op": "denoise", "effort": "fast"}
FACE = data.astronaut()[20:212, 130:322]
CELLS = cv2.GaussianBlur(data.cell()[200:456, 200:456] / 255, (0, 0), 1) ** 2


def photographed(photo, photons=None, seed=0):
    """Counted behind a Bayer filter, demosaiced, and given a gamma. With no count of photons, there is no noise."""
    light = in_light(photo) + 0.01
    raw = light[..., 1].copy()
    raw[::2, ::2], raw[1::2, 1::2] = light[::2, ::2, 2], light[1::2, 1::2, 0]
    if photons:
        raw = np.random.default_rng(seed).poisson(raw * photons) / photons
    developed = cv2.cvtColor(np.uint16(raw * 30000), cv2.COLOR_BayerRG2RGB) / 30000
    return as_bytes(240 * developed ** (1 / 2.2))


def counted(photons, seed=0):
    """A microscope's frame, with 4 levels to a photon on an offset of 100, and its truth."""
    rng = np.random.default_rng(seed)
    frame = 100 + 4 * rng.poisson(photons * CELLS) + rng.normal(0, 2, CELLS.shape)
    return np.rint(frame).astype(np.uint16), 100 + 4 * photons * CELLS


def as_jpeg(picture, quality):
    return cv2.imencode(".jpg", picture[..., ::-1], [cv2.IMWRITE_JPEG_QUALITY, quality])[1].tobytes()


@cache
def reported():
    return process(photographed(FACE, 200), DENOISE)


def test_a_cameras_noise_is_measured_and_removed_better_than_by_any_one_sigma():
    given, truth = photographed(FACE, 200), photographed(FACE)
    assert reported().steps[0]["parameters"]["noise_sigma"] == pytest.approx(np.std(given / 1 - truth), rel=0.2)
    rival = max(psnr(run(given, DENOISE | {"noise_sigma": sigma}), truth) for sigma in (6, 9, 13))
    assert psnr(reported().image, truth) > max(rival, psnr(given, truth) + 4)


def test_the_reported_model_gives_the_same_pixels_and_serves_another_frame():
    step = {"op": "denoise", **reported().steps[0]["parameters"]}
    assert np.array_equal(run(photographed(FACE, 200), step), reported().image)
    other = data.astronaut()[300:396, 100:196]
    given, truth = photographed(other, 200, seed=1), photographed(other)
    assert psnr(run(given, step), truth) > psnr(given, truth) + 2.5


def test_the_diagnosis_reports_the_model_that_denoise_uses():
    found = acutance.analyze(photographed(FACE, 200))
    assert found["noise_model"] == reported().steps[0]["parameters"]["noise_model"]
    assert [finding["code"] for finding in found["findings"] if finding["repair"]] == ["gaussian_noise"]


def test_a_soft_noisy_photo_is_not_advised_to_sharpen():
    found = acutance.analyze(photographed(cv2.GaussianBlur(FACE, (0, 0), 2), 200))
    steps = [step["op"] for step in found["suggested_pipeline"]["steps"]]
    assert "denoise" in steps
    assert not {"unsharp_mask", "deconvolve"} & set(steps)


def test_the_model_of_photon_noise_rises_as_theory_says():
    model = process(counted(200)[0], DENOISE).steps[0]["parameters"]["noise_model"]
    (plane,) = model["planes"]
    # The darkest level has the fewest blocks, and reads low.
    read = model["sigma"] * np.array(plane["by_level"]) * np.mean(plane["by_frequency"])
    assert read[1:] == pytest.approx(np.sqrt(4 * (np.array(model["levels"][1:]) - 100) + 4), rel=0.2)


@pytest.mark.parametrize("photons", [5, 200])
def test_a_microscopes_intensities_are_kept(photons):
    given, truth = counted(photons)
    result = run(given, DENOISE)
    assert psnr(result, truth) > psnr(given, truth) + 10
    assert result.mean() == pytest.approx(given.mean(), rel=1e-5)
    bright = truth > np.quantile(truth, 0.9)
    assert result[bright].mean() - 100 == pytest.approx(given[bright].mean() - 100, rel=0.02)


def test_amount_takes_off_that_share_and_over_one_smooths_harder():
    given = counted(50)[0]
    none, half, whole, double = (run(given, DENOISE | {"amount": amount}) for amount in (0, 0.5, 1, 2))
    assert np.array_equal(none, given)
    assert np.allclose(half, (given + whole) / 2, atol=0.01)
    assert np.abs(np.diff(double)).mean() < np.abs(np.diff(whole)).mean()


@pytest.mark.parametrize(("quality", "least_gain"), [(75, 5), (35, 2.5)])
def test_noise_under_a_jpeg_is_found_by_auto_restore(quality, least_gain):
    file = as_jpeg(with_grain(FACE, 18), quality)
    assert psnr(run(file, {"op": "auto_restore"}), FACE) > psnr(run(file, {"op": "linear"}), FACE) + least_gain


TEXTURES = {
    "print": printed_page,
    "grass": lambda: cv2.resize(data.grass(), (256, 256), interpolation=cv2.INTER_AREA),
    "gravel": lambda: cv2.resize(data.gravel(), (160, 160), interpolation=cv2.INTER_AREA),
    "fur": lambda: data.chelsea()[50:242, 100:292],
}


@pytest.mark.parametrize("name", TEXTURES)
def test_texture_is_not_noise(name):
    picture = TEXTURES[name]()
    assert psnr(run(picture, DENOISE), picture) > 40


def test_fine_colour_survives_the_work_at_half_size():
    lines = np.full((64, 64, 3), 128.0)
    lines[:, 31] += [60, 0, -60]
    model = reported().steps[0]["parameters"]["noise_model"] | {"sigma": 3}
    result = run(lines.astype(np.float32), DENOISE | {"noise_model": model})
    assert np.abs(result - lines).max() < 6


@pytest.mark.parametrize(
    "model",
    [
        {"sigma": -1},
        {"sigma": 1, "levels": [0, 1]},
        {"sigma": 1, "levels": [1, 0], "planes": [{"by_level": [1, 1], "by_frequency": [[1] * 8] * 8}]},
        {"sigma": 1, "levels": [0], "planes": [{"by_level": [1], "by_frequency": [[1] * 8] * 8}] * 3},
    ],
    ids=["negative", "no planes", "falling levels", "colour for grey"],
)
def test_a_model_that_makes_no_sense_is_refused(model):
    assert refusal(DENOISE | {"noise_model": model}).pointer.startswith("/steps/0/noise_model")
