"""`brighten`, on photos whose light has been cut by a known number of stops."""

import cv2
import numpy as np
import pytest
from skimage import data

from tests.pictures import as_bytes, in_light, psnr, relit, with_grain
from tests.support import process, refusal, run

PHOTO = data.stereo_motorcycle()[0][::3, ::3]
BRIGHTEN = {"op": "brighten"}


def test_exposure_multiplies_the_light_of_dark_pixels_and_keeps_white():
    pixels = np.random.default_rng(0).integers(1, 25, (20, 30, 3), np.uint8)
    pixels[0, :3] = (255, 255, 255), (255, 40, 0), (250, 250, 250)
    result = run(pixels, BRIGHTEN | {"exposure": 3, "shadows": 0, "denoise": False})
    assert result[1:] == pytest.approx(relit(pixels[1:], 8), abs=0.15)
    assert result[0, :2] == pytest.approx(pixels[0, :2], abs=0.01)
    assert 250 < result[0, 2, 0] < 255


@pytest.mark.parametrize("stops", [3, 5])
def test_an_underexposed_photo_comes_back(stops):
    result = process(with_grain(relit(PHOTO, 2.0**-stops), 1), BRIGHTEN)
    assert result.steps[0]["parameters"]["exposure"] == pytest.approx(stops, abs=0.6)
    assert psnr(result.image, PHOTO) > 25


def test_colours_keep_their_proportions():
    dark = as_bytes(relit(PHOTO, 0.1)).clip(1)
    gains = in_light(run(dark, BRIGHTEN | {"shadows": 2, "denoise": False})) / in_light(dark)
    assert gains.min() > 1
    assert np.abs(gains / gains[..., 1:2] - 1).max() < 1e-3


def test_grain_is_not_lifted():
    wall = with_grain(np.full((96, 96, 3), 14), 2)
    result = run(wall, BRIGHTEN)
    assert result.mean() > 100
    assert result.std() < 1.5 * wall.std() < run(wall, BRIGHTEN | {"denoise": False}).std() / 2


def test_a_backlit_subject_is_lifted_without_a_halo():
    subject = cv2.circle(np.zeros((240, 320), np.uint8), (160, 150), 105, 1, cv2.FILLED) > 0
    result = run(np.where(subject, 25, 215).astype(np.uint8), BRIGHTEN)
    assert result[subject].min() > 50
    assert np.ptp(result[subject]) < 5
    assert 215 <= result[~subject].min() <= result[~subject].max() < 218


@pytest.mark.parametrize("name", ["astronaut", "camera", "coffee", "page"])
def test_a_well_lit_picture_stays(name):
    picture = getattr(data, name)()[::3, ::3]
    assert np.array_equal(run(picture, BRIGHTEN), picture)


@pytest.mark.parametrize(("field", "value"), [("exposure", -1), ("shadows", 9)])
def test_senseless_values_are_refused(field, value):
    assert refusal(BRIGHTEN | {field: value}).pointer == f"/steps/0/{field}"
