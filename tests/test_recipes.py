"""Each file in recipes/ mends its generated sample, judged against the generator's truth."""

import numpy as np
import pytest
from scipy import ndimage

from scripts.samples import RECIPES, SAMPLES, car, follow, part


def psnr(image, truth, white=255):
    return 10 * np.log10(white**2 / np.mean((image.astype(float) - truth) ** 2))


def test_every_recipe_has_a_sample_and_a_section():
    page = (RECIPES.parent / "docs/recipes.md").read_text(encoding="utf-8")
    assert {path.stem for path in RECIPES.iterdir()} == set(SAMPLES)
    for recipe, (name, _) in SAMPLES.items():
        assert f"samples/{name} -p recipes/{recipe}.json" in page
        assert f"(pictures/{recipe}.jpg)" in page


def test_scan_beats_every_single_threshold_and_leaves_no_specks():
    (scan, truth), result = follow("scan-for-ocr")
    grey = scan.mean(axis=2)
    fewest_wrong = min(np.mean((grey > level) != (truth > 0)) for level in range(0, 256, 4))
    assert set(np.unique(result.image)) == {0, 255}
    assert np.mean(result.image != truth) < fewest_wrong / 3
    marks, _ = ndimage.label(result.image == 0, np.ones((3, 3)))
    stray = set(np.unique(marks)) - set(np.unique(marks[truth == 0])) - {0}
    assert len(stray) < 10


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
        assert after.mean() == pytest.approx(true.mean(), rel=0.03)


def test_filters_are_scored_on_the_stated_noise():
    (clean, _), result = follow("compare-filters")
    scores = {name: psnr(image, clean) for name, image in result.images.items()}
    assert {output["id"]: output["metrics"]["psnr"] for output in result.report["outputs"]} == pytest.approx(scores)
    noisy = scores.pop("noisy")
    assert noisy == pytest.approx(-20 * np.log10(0.08), abs=0.3)
    assert min(scores.values()) > noisy + 1.5
    assert scores["denoise"] == max(scores.values()) > noisy + 12
