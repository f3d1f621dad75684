"""`white_balance` and `saturation`, against the sRGB standard's formulas and other libraries."""

import colorsys

import numpy as np
import pytest
from PIL import Image, ImageEnhance
from skimage import data

from tests.pictures import as_bytes, in_light, psnr, relit
from tests.support import process, refusal, run, scene

PHOTO = data.stereo_motorcycle()[0][::3, ::3]


@pytest.mark.parametrize(("depth", "white"), [("uint8", 255), ("uint16", 65535), ("float32", 1)])
def test_gains_multiply_the_light(depth, white):
    pixels, gains = np.random.default_rng(0).uniform(0, white, (20, 30, 3)).astype(depth), [0.6, 1, 1.7]
    pixels[0, 0] = white
    step = {"op": "white_balance", "gains": gains}
    assert run(pixels, step) == pytest.approx(relit(pixels * (255 / white), gains) * white / 255, abs=2e-6 * white)
    assert run(pixels, step | {"encoding": "linear"}) == pytest.approx(pixels * np.array(gains), rel=1e-6)


def test_neutral_point_turns_grey_at_its_own_luminance_and_is_reported_as_gains():
    pixels = scene(channels=3)
    pixels[8:13, 38:43] = 180, 150, 90
    result = process(pixels, {"op": "white_balance", "neutral": {"x": 40, "y": 10}})
    luminance = in_light(pixels[10, 40]) @ [0.2126, 0.7152, 0.0722]
    assert in_light(result.image[10, 40]) == pytest.approx([luminance] * 3, rel=1e-3)
    assert np.array_equal(run(pixels, {"op": "white_balance", **result.steps[0]["parameters"]}), result.image)


@pytest.mark.parametrize("cast", [(1, 0.7, 0.35), (0.45, 0.7, 1), (0.6, 1, 0.65)])
def test_auto_takes_a_cast_off_a_photo(cast):
    tinted = as_bytes(relit(PHOTO, np.divide(cast, 1.1)))
    truth = relit(PHOTO, np.dot(cast, [0.2126, 0.7152, 0.0722]) / 1.1)
    assert psnr(run(tinted, {"op": "white_balance"}), truth) > psnr(tinted, truth) + 4


def test_auto_goes_by_the_greys_and_not_by_a_lawn():
    shades = np.random.default_rng(0).uniform(0.4, 1, (12, 16, 1)).repeat(8, 0).repeat(8, 1)
    pixels = 220 * shades * np.ones(3)
    pixels[32:] *= 0.35, 0.7, 0.2
    gains = process(as_bytes(relit(pixels, (1, 0.8, 0.5))), {"op": "white_balance"}).steps[0]["parameters"]["gains"]
    assert np.divide(gains, gains[0]) == pytest.approx([1, 1.25, 2], rel=0.04)


def test_blown_highlights_stay_white():
    tinted = as_bytes(relit(PHOTO, (1, 0.7, 0.4)))
    tinted[:10] = 255
    assert run(tinted, {"op": "white_balance"})[:10] == pytest.approx(255, abs=0.01)


def test_a_sky_that_is_blown_in_blue_alone_does_not_turn_yellow():
    tinted = as_bytes(relit(PHOTO, (0.45, 0.7, 1)))
    tinted[:10] = 235, 242, 255
    red, _, blue = run(tinted, {"op": "white_balance"})[0, 0]
    assert blue > red


@pytest.mark.parametrize(
    ("fields", "pointer"),
    [
        ({"gains": [1, 0, 1]}, "gains"),
        ({"gains": [1, 2]}, "gains"),
        ({"gains": [1, 1, 2], "neutral": {"x": 1, "y": 1}}, "neutral"),
        ({"neutral": {"x": 32, "y": 1}}, "neutral/x"),
        ({"neutral": {"x": 1, "y": 1}}, "neutral"),
    ],
)
def test_senseless_balance_is_refused(fields, pointer):
    black = np.zeros((32, 32, 3), np.uint8)
    assert refusal({"op": "white_balance", **fields}, pixels=black).pointer == f"/steps/0/{pointer}"


@pytest.mark.parametrize("op", ["white_balance", "saturation"])
def test_grey_is_left_alone_with_a_warning(op):
    result = process(scene(), {"op": op})
    assert np.array_equal(result.image, scene())
    assert [warning["code"] for warning in result.report["warnings"]] == ["no_effect"]


@pytest.mark.parametrize("amount", [0, 0.4, 1, 1.5])
def test_saturation_matches_pillow_within_the_gamut(amount):
    pixels = scene(channels=3) // 3 + 80
    wanted = np.array(ImageEnhance.Color(Image.fromarray(pixels)).enhance(amount))
    assert np.abs(run(pixels, {"op": "saturation", "amount": amount}) - wanted).max() < 1.3


def test_vivid_colours_keep_their_hue_and_luma():
    pixels = np.random.default_rng(0).integers(0, 256, (10, 20, 3), np.uint8)
    result = run(pixels, {"op": "saturation", "amount": 4})
    hues = [[colorsys.rgb_to_hsv(*colour)[0] for colour in each.reshape(-1, 3) / 255] for each in (pixels, result)]
    assert np.abs((np.subtract(*hues) + 0.5) % 1 - 0.5).max() < 1e-4
    assert result @ [0.299, 0.587, 0.114] == pytest.approx(pixels @ [0.299, 0.587, 0.114], abs=1e-3)
    assert -1e-3 < result.min() < result.max() < 255.001
    assert np.ptp(result, axis=2).mean() > 1.25 * np.ptp(pixels, axis=2).mean()
