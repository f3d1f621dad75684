"""`dehaze`, on scenes under haze whose airlight and transmission are known."""

import cv2
import numpy as np
import pytest
from skimage import data

from tests.pictures import as_bytes, psnr, with_grain
from tests.support import process, refusal, run

PHOTO = data.stereo_motorcycle()[0][::3, ::3]
AIRLIGHT = np.array([215, 220, 230])
DEHAZE = {"op": "dehaze"}


def hazy(photo, transmission):
    return photo * transmission + AIRLIGHT * (1 - transmission)


@pytest.mark.parametrize("grey", [False, True])
def test_haze_that_thickens_with_distance_lifts_better_than_by_a_stretch(grey):
    veiled, truth = hazy(PHOTO, np.linspace(0.3, 0.85, len(PHOTO))[:, None, None]), PHOTO
    if grey:
        veiled, truth = veiled[..., 1], truth[..., 1]
    veiled = as_bytes(veiled)
    score = psnr(run(veiled, DEHAZE), truth)
    assert score > psnr(veiled, truth) + 5
    assert score > psnr(run(veiled, {"op": "stretch"}), truth) + 2


def test_the_airlight_and_the_transmission_are_found():
    scene = np.random.default_rng(0).uniform(0, 255, (30, 40, 3)).repeat(4, 0).repeat(4, 1)
    transmission = np.full((120, 1, 1), 0.5)
    transmission[:24] = 0
    step = process(as_bytes(hazy(scene, transmission)), DEHAZE).steps[0]
    assert step["parameters"]["airlight"] == pytest.approx(AIRLIGHT, abs=1)
    assert step["estimates"]["transmission"] == pytest.approx(0.5, abs=0.07)


@pytest.mark.parametrize("sky", [(215, 220, 230), (130, 170, 225)])
@pytest.mark.parametrize("zoom", [1, 3])
def test_the_grain_of_a_sky_is_not_amplified(sky, zoom):
    picture = np.tile(hazy(PHOTO, 0.45), (zoom, zoom, 1))
    picture[: 60 * zoom] = sky
    picture = with_grain(picture, 2)
    result = run(picture, DEHAZE)
    before, after = (np.float32(image[: 40 * zoom]) for image in (picture, result))
    assert np.std(after - cv2.blur(after, (9, 9))) < 1.25 * np.std(before - cv2.blur(before, (9, 9)))
    assert result[70 * zoom :].std() > 1.4 * picture[70 * zoom :].std()


def test_dense_tinted_fog_comes_out_neutral_and_at_mid_grey():
    result = run(as_bytes(PHOTO * 0.06 + np.array([140, 155, 190])), DEHAZE)
    assert result.mean(axis=(0, 1)) == pytest.approx([115] * 3, abs=10)
    assert np.corrcoef(result[..., 1].ravel(), PHOTO[..., 1].ravel())[0, 1] > 0.6


def test_a_clear_photo_is_spared():
    assert psnr(run(data.coffee()[::3, ::3], DEHAZE), data.coffee()[::3, ::3]) > 35


@pytest.mark.parametrize(("field", "value"), [("amount", 1.5), ("airlight", 0), ("airlight", [200, 200, 210])])
def test_senseless_values_are_refused(field, value):
    assert refusal(DEHAZE | {field: value}).pointer == f"/steps/0/{field}"
