"""The findings for darkness, haze, a cast and skew, on pictures that were given one of them."""

import numpy as np
import pytest
from scipy import ndimage
from skimage import data

from acutance.analysis.diagnosis.report import diagnose
from acutance.image import Image
from tests.pictures import as_bytes, printed_page, psnr, relit
from tests.support import run

PHOTO = data.stereo_motorcycle()[0][::3, ::3]
CROOKED = ndimage.rotate(np.pad(printed_page(), 30, constant_values=255), 4, reshape=False, order=1, cval=255)
SPOILED = {
    "darkness": (as_bytes(relit(PHOTO, 1 / 16)), "brighten"),
    "haze": (as_bytes(0.4 * PHOTO + np.linspace(105, 150, len(PHOTO))[:, None, None]), "dehaze"),
    "colour_cast": (as_bytes(relit(PHOTO, (0.5, 0.9, 1.5))), "white_balance"),
    "skew": (CROOKED, "deskew"),
}


def suggested(pixels):
    """The findings that `auto_restore` leaves and that have a step."""
    return [each for each in diagnose(Image.from_samples(pixels)).findings if each.step and not each.repair]


@pytest.mark.parametrize("code", SPOILED)
def test_the_fault_is_named_with_a_step_that_mends_it_and_auto_restore_leaves_it(code):
    pixels, op = SPOILED[code]
    (finding,) = suggested(pixels)
    assert (finding.code, finding.step) == (code, {"op": op})
    mended = as_bytes(run(pixels, finding.step))
    assert code not in [each.code for each in suggested(mended)]
    assert code == "skew" or psnr(mended, PHOTO) > psnr(pixels, PHOTO) + 3
    assert np.array_equal(run(pixels, {"op": "auto_restore"}), pixels)


@pytest.mark.parametrize("code", SPOILED)
def test_the_depth_makes_no_difference(code):
    pixels = SPOILED[code][0]
    for deep in (pixels * np.uint16(257), pixels / np.float32(255)):
        assert [each.code for each in suggested(deep)] == [code]


def test_the_words_give_the_colour_and_the_angle():
    assert "a blue cast" in suggested(SPOILED["colour_cast"][0])[0].detail
    assert "4.0° counter-clockwise" in suggested(CROOKED)[0].detail


@pytest.mark.parametrize("name", ["astronaut", "camera", "chelsea", "coffee", "checkerboard"])
def test_a_good_picture_gets_no_advice(name):
    assert suggested(getattr(data, name)()[::2, ::2]) == []


@pytest.mark.parametrize("code", ["darkness", "haze", "colour_cast"])
def test_only_the_visible_part_is_judged(code):
    hidden = np.dstack([np.tile(SPOILED[code][0], (1, 3, 1)), np.zeros((len(PHOTO), 3 * PHOTO.shape[1]), np.uint8)])
    assert suggested(np.hstack([np.dstack([PHOTO, np.full(PHOTO.shape[:2], 255, np.uint8)]), hidden])) == []


def test_a_page_on_a_table_is_a_page():
    photo = np.random.default_rng(0).integers(20, 70, (700, 900), np.uint8)
    photo[200:460, 200:660] = CROOKED
    assert "skew" in [each.code for each in suggested(photo)]


def test_print_on_transparent_ground_is_a_page():
    assert [each.code for each in suggested(np.dstack([np.zeros_like(CROOKED), 255 - CROOKED]))] == ["skew"]
