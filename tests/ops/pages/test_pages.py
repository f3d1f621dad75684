"""The page ops, on drawn pages whose ink, paper and slope are known."""

from functools import cache

import cv2
import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage
from skimage import data
from skimage.filters import threshold_otsu

from tests.pictures import as_bytes, with_grain
from tests.support import process, refusal, run

FLATTEN, BINARIZE, DESKEW = ({"op": name} for name in ("flatten_background", "binarize", "deskew"))
SENTENCE = "harbour pilot 07:30 tide, barley dredger 1,850 lamp north pier. east channel dues"


@cache
def ink(zoom=1):
    """How much of each pixel is covered."""
    sheet, rng = Image.new("L", (480 * zoom, 360 * zoom)), np.random.default_rng(0)
    for top in range(70, 280, 30):
        line = " ".join(rng.choice(SENTENCE.split(), 5))
        ImageDraw.Draw(sheet).text((70 * zoom, top * zoom), line, 255, ImageFont.load_default(20 * zoom))
    return np.float32(sheet) / 255


def shadow(shape):
    """A slope, and the soft edge of a hand's shadow."""
    y, x = np.indices(shape) / np.reshape(shape, (2, 1, 1))
    return (1 - 0.3 * x) * (1 - 0.45 / (1 + np.exp((1.1 - x - y) * 60)))


def f_measure(result, cover):
    """Pixels that the ink only partly covers may go either way."""
    found, inked, counted = result == 0, cover > 0.5, (cover < 0.1) | (cover > 0.6)
    return 200 * np.sum(found & inked & counted) / (np.sum(found & counted) + np.sum(inked & counted))


def turned(page, degrees):
    return ndimage.rotate(page, degrees, reshape=False, order=1, mode="nearest")


def test_flatten_gives_the_print_as_it_would_be_on_white_paper():
    printed = 1 - ink()[..., None] * (0.2, 0.6, 0.7)
    result = run(as_bytes(printed * shadow(ink().shape)[..., None] * (240, 225, 190)), FLATTEN)
    errors = np.abs(result - 255 * printed)
    assert errors.mean() < 1.5
    assert np.quantile(errors, 0.999) < 15


def test_flatten_with_a_given_size_is_close_to_dividing_by_scipys_closing():
    page = as_bytes(230 * (1 - 0.7 * ink()) * shadow(ink().shape))
    wanted = 255.0 * page / ndimage.grey_closing(page, 15)
    assert np.abs(run(page, FLATTEN | {"size": 15}) - wanted).mean() < 1.5


def test_flatten_subtracts_a_dark_ground():
    glow = 4000 * shadow(ink().shape)
    result = process(np.uint16(glow + 9000 * ink()), FLATTEN)
    assert result.steps[0]["parameters"]["ground"] == "dark"
    assert np.abs(result.image - 9000 * ink()).mean() < 40


def test_a_black_bar_stays_and_a_shadow_as_dark_goes():
    page = 230 * (1 - 0.8 * ink())
    page[10:55, 300:420] = 40
    page[:, 120:190] *= 0.4
    flat, binary = run(as_bytes(page), FLATTEN), run(as_bytes(page), BINARIZE)
    assert flat[15:50, 305:415].max() < 60
    assert np.median(flat[:, 125:185]) > 250
    assert not binary[15:50, 305:415].any()
    assert f_measure(binary[60:], ink()[60:]) > 95


@pytest.mark.parametrize("zoom", [1, 3])
def test_binarize_keeps_faded_ink_and_drops_show_through(zoom):
    cover = ink(zoom)
    fading = np.linspace(0.9, 0.3, cover.shape[1])
    other_side = cv2.GaussianBlur(np.roll(cover[:, ::-1], 15 * zoom, axis=0), (0, 0), 1.5 * zoom)
    page = with_grain(230 * (1 - fading * cover) * (1 - 0.4 * other_side) * shadow(cover.shape), 2)
    result = process(page, BINARIZE)
    assert set(np.unique(result.image)) == {0, 255}
    assert f_measure(result.image, cover) > 93 > 60 > f_measure(page > threshold_otsu(page), cover)
    assert result.steps[0]["parameters"]["stroke_width"] == pytest.approx(1.7 * zoom, rel=0.35)


def test_binarize_keeps_full_stops_and_colons():
    marks, count = ndimage.label(ink() > 0.5, np.ones((3, 3)))
    result = run(with_grain(235 - 90 * ink(), 3), BINARIZE)
    assert ndimage.minimum(result, marks, range(1, count + 1)).max() == 0


def test_binarize_gives_black_on_white_for_chalk_on_a_board():
    assert f_measure(run(with_grain(40 + 170 * ink(), 3), BINARIZE), ink()) > 97


@pytest.mark.parametrize("grain", [0, 1, 8])
def test_a_blank_page_stays_blank_and_level(grain):
    page = with_grain(220 * shadow((200, 300)), grain)
    assert np.mean(run(page, BINARIZE) == 0) < 1e-4
    result = process(page, DESKEW)
    assert np.array_equal(result.image, page)
    assert result.steps[0]["parameters"]["angle"] == 0
    assert [warning["code"] for warning in result.report["warnings"]] == ["no_lines"]


@pytest.mark.parametrize("degrees", [-15, -6.3, -0.3, 0, 0.8, 11.45, 15, 93])
def test_deskew_finds_the_angle(degrees):
    page = with_grain(turned(230 - 150 * ink(), degrees) * shadow(ink().shape), 4)
    assert process(page, DESKEW).steps[0]["parameters"]["angle"] == pytest.approx(45 - (degrees + 45) % 90, abs=0.1)


def test_deskew_gives_the_page_back_with_corners_of_its_paper():
    page = (1 - 0.8 * cv2.GaussianBlur(ink(), (0, 0), 1)[..., None]) * (240, 220, 170)
    result = run(as_bytes(turned(page, 9)), DESKEW)
    assert np.abs(result - page).mean() < 1
    assert result[[0, 0, -1, -1], [0, -1, 0, -1]] == pytest.approx(np.tile((240, 220, 170), (4, 1)), abs=1)


def test_the_corners_follow_a_shadow_but_not_a_scanners_lid():
    page = as_bytes(turned(230 - 150 * ink(), 9) * shadow(ink().shape))
    page[:8] = 10
    result = run(page, DESKEW)
    assert result[-1, -1] == pytest.approx(page[-1, -60], abs=5)
    assert result[0, -1] > 150


def test_deskew_leaves_a_photo_and_a_level_page_alone():
    for picture in (
        data.chelsea()[::2, ::2],
        data.rocket()[::2, ::2],
        data.gravel()[:200, :200],
        as_bytes(230 - 150 * ink()),
    ):
        assert np.array_equal(run(picture, DESKEW), picture)


@pytest.mark.parametrize(("rim", "texture"), [(500, 0), (120, 60)])
def test_a_faint_sheet_on_a_dark_table_is_found(rim, texture):
    cover = np.pad(turned(ink(), 4), rim)
    grain = cv2.GaussianBlur(np.random.default_rng(0).normal(0, 1, cover.shape), (0, 0), 2)
    photo, sheet = 50 + 2 * texture * grain, np.s_[rim:-rim, rim:-rim]
    photo[sheet] = 235 - 60 * cover[sheet]
    assert process(as_bytes(photo), DESKEW).steps[0]["parameters"]["angle"] == pytest.approx(-4, abs=0.1)
    inner = np.s_[rim + 20 : -rim - 20, rim + 20 : -rim - 20]
    flat = run(as_bytes(photo), FLATTEN)
    assert np.abs(flat - 255 * (1 - 60 / 235 * cover))[inner].mean() < 1
    assert flat[:100].std() <= 1.1 * photo[:100].std() + 0.01
    assert f_measure(run(as_bytes(photo), BINARIZE)[inner], cover[inner]) > 90


def test_deskew_warns_when_print_leaves_the_frame():
    result = process(as_bytes(230 - 150 * ink())[70:270, 70:300], DESKEW | {"angle": 12})
    assert "corners_cut" in [warning["code"] for warning in result.report["warnings"]]


@pytest.mark.parametrize("level", [0, 150, 255])
def test_print_on_transparent_ground_is_seen(level):
    def floating(cover):
        return np.dstack([np.full(cover.shape, level, np.uint8), as_bytes(255 * cover)])

    assert f_measure(run(floating(ink()), BINARIZE), ink()) > 97
    assert process(floating(turned(ink(), 4)), DESKEW).steps[0]["parameters"]["angle"] == pytest.approx(-4, abs=0.1)
    paper = 0 if level == 255 else 255
    assert np.abs(run(floating(ink()), FLATTEN) - (paper + (level - paper) * ink())).mean() < 1


def test_adaptive_threshold_sees_grey_print_on_transparent_ground():
    page = np.dstack([np.full(ink().shape, 150, np.uint8), as_bytes(255 * (ink() > 0.5))])
    result = run(page, {"op": "adaptive_threshold"})
    assert np.array_equal(result[..., 0] == 0, ink() > 0.5)
    assert np.array_equal(result[..., 1], page[..., 1])


def test_transparent_corners_of_a_scan_take_its_own_paper():
    page = np.dstack([as_bytes(170 - 120 * ink()), np.full(ink().shape, 255, np.uint8)])
    page[:40, :60] = 0
    assert run(page, DESKEW)[:40, :60] == pytest.approx(170)


@pytest.mark.parametrize(
    ("step", "field", "value"), [(FLATTEN, "size", 1), (BINARIZE, "stroke_width", 0), (DESKEW, "angle", 90)]
)
def test_senseless_values_are_refused(step, field, value):
    assert refusal(step | {field: value}).pointer == f"/steps/0/{field}"
