"""Each file in recipes/ mends its generated sample, judged against the generator's truth."""

import numpy as np
import pytest
from scipy import ndimage

from scripts.samples import RECIPES, SAMPLES, car, follow, page, part
from scripts.samples.room import LAMP


def psnr(image, truth, white=255):
    return 10 * np.log10(white**2 / np.mean((image.astype(float) - truth) ** 2))


def test_every_recipe_has_a_sample_and_a_section():
    manual = (RECIPES.parent / "docs/recipes.md").read_text(encoding="utf-8")
    assert {path.stem for path in RECIPES.iterdir()} == set(SAMPLES)
    for recipe, (name, _) in SAMPLES.items():
        assert f"samples/{name} -p recipes/{recipe}.json" in manual
        assert f"(pictures/{recipe}.jpg)" in manual


def test_scan_comes_out_level_on_white_paper_with_its_print_whole():
    (_, truth), result = follow("scan-for-ocr")
    assert result.steps[2]["parameters"]["angle"] == pytest.approx(-page.SKEW, abs=0.1)
    assert result.image.reshape(6, 100, 8, 100).max(axis=(1, 3)).min() == 255
    assert np.mean((result.image > 150) != (truth > 0)) < 0.02
    marks, count = ndimage.label(truth == 0, np.ones((3, 3)))
    assert ndimage.minimum(result.image, marks, range(1, count + 1)).max() < 150


def test_room_is_lit_and_its_lamp_is_found():
    (dim, truth), result = follow("poor-light")
    balance = np.multiply(result.steps[0]["parameters"]["gains"], LAMP)
    assert balance.max() / balance.min() < 1.06
    assert psnr(result.image, truth) > psnr(dim, truth) + 15
    wall = np.s_[20:100, 250:400]
    assert np.diff(result.image[wall].astype(float), axis=0).std() < np.diff(dim[wall].astype(float), axis=0).std()


def test_plate_is_sharp_and_its_motion_is_found():
    (blurred, truth), result = follow("number-plate")
    psf = result.steps[0]["parameters"]["psf"]
    assert (psf["length"], psf["angle"]) == pytest.approx((car.LENGTH, car.ANGLE), abs=1)
    assert psnr(result.image, truth) > psnr(blurred, truth) + 9
    assert psnr(result.image[car.PLATE], truth[car.PLATE]) > psnr(blurred[car.PLATE], truth[car.PLATE]) + 10


def test_band_loses_its_stripes_and_dead_columns():
    (striped, truth), result = follow("satellite-stripes")
    assert result.image.dtype == np.uint16
    assert psnr(result.image, truth, 65535) > psnr(striped, truth, 65535) + 12
    column_errors = np.mean(result.image.astype(float) - truth, axis=0)
    assert np.abs(np.diff(column_errors)).max() < 0.02 * 65535


def test_cloud_lifts_better_than_by_any_one_gain_and_offset():
    (clouded, truth), result = follow("thin-cloud")
    best_stretch = np.polyval(np.polyfit(clouded.ravel(), truth.ravel(), 1), clouded)
    assert psnr(result.image, truth) > psnr(clouded, truth) + 13
    assert psnr(result.image, truth) > psnr(best_stretch, truth) + 5


def test_interference_goes_and_its_waves_are_found():
    (patterned, truth), result = follow("interference")
    found = [np.hypot(notch["u"], notch["v"]) for notch in result.steps[0]["parameters"]["notches"]]
    assert found == pytest.approx([np.hypot(u, v) for u, v, _ in part.WAVES], abs=1e-4)
    assert psnr(result.image, truth) > psnr(patterned, truth) + 20


def test_every_page_of_the_stack_is_denoised_and_keeps_its_brightness():
    (noisy, truth), result = follow("microscope-stack")
    assert (result.image.shape, result.image.dtype) == (truth.shape, np.uint16)
    for before, after, true in zip(noisy, result.image, truth, strict=True):
        assert psnr(after, true, 4095) > psnr(before, true, 4095) + 8
        assert after.mean() == pytest.approx(true.mean(), rel=0.005)


def test_filters_are_scored_on_the_stated_noise():
    (clean, _), result = follow("compare-filters")
    scores = {name: psnr(image, clean) for name, image in result.images.items()}
    assert {output["id"]: output["metrics"]["psnr"] for output in result.report["outputs"]} == pytest.approx(scores)
    noisy = scores.pop("noisy")
    assert noisy == pytest.approx(-20 * np.log10(0.08), abs=0.3)
    assert min(scores.values()) > noisy + 1.5
    assert scores["denoise"] == max(scores.values()) > noisy + 12
