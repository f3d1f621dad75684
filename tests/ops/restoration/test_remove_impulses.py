"""remove_impulses against the clean picture, and against inpainting that is told where the damage is."""

import numpy as np
import pytest
from skimage import data
from skimage.restoration import inpaint_biharmonic

from acutance.analysis.noise import impulses
from acutance.numerics import inpainting
from tests.pictures import drawing, printed_page, psnr, with_grain, with_specks
from tests.support import process, run

STEP = {"op": "remove_impulses"}
PHOTO = data.chelsea()[60:188, 120:248].clip(1, 254)
GREY = np.ascontiguousarray(PHOTO[..., 1])


@pytest.mark.parametrize("density", [0.01, 0.3, 0.9])
def test_only_struck_samples_change_and_as_well_as_by_informed_inpainting(density):
    given = with_specks(GREY, density / 2, density / 2)
    result, struck = run(given, STEP), given != GREY
    assert np.array_equal(result[~struck], GREY[~struck])
    assert psnr(result, GREY) > psnr(255 * inpaint_biharmonic(given, struck), GREY) - 0.1


@pytest.mark.parametrize(("pepper", "salt"), [(0.1, 0), (0, 0.1), (0.05, 0.3)])
def test_reports_the_shares(pepper, salt):
    estimates = process(with_specks(GREY, pepper, salt), STEP).steps[0]["estimates"]
    assert estimates == pytest.approx({"pepper": pepper, "salt": salt}, abs=0.01)


def test_sound_channels_help_to_mend_the_others():
    given = with_specks(PHOTO, 0.1, 0.1)
    apart = np.dstack([run(np.ascontiguousarray(given[..., channel]), STEP) for channel in range(3)])
    assert psnr(run(given, STEP), PHOTO) > psnr(apart, PHOTO) + 3


@pytest.mark.parametrize(
    "picture",
    [printed_page(), np.where(printed_page() > 140, 255, 0).astype(np.uint8), drawing(), data.camera(), PHOTO],
    ids=["print", "bilevel print", "drawing", "camera", "colour"],
)
def test_a_clean_picture_stays_exactly(picture):
    assert np.array_equal(run(picture, STEP), picture)


@pytest.mark.parametrize("density", [0.05, 0.4])
def test_true_black_and_white_come_back_exactly(density):
    result = run(with_specks(drawing(), density / 2, density / 2), STEP)
    assert np.mean(result[25:85, 25:75] == 0) > 0.995
    assert np.mean(result[:15] == 255) > 0.99


def test_thin_print_fares_better_than_under_a_median():
    given = with_specks(printed_page(), 0.025, 0.025)
    assert psnr(run(given, STEP), printed_page()) > psnr(run(given, {"op": "median"}), printed_page()) + 6


def test_a_blank_page_loses_its_specks():
    assert (run(with_specks(np.full((64, 64), 255, np.uint8), 0.05, 0), STEP) == 255).all()


def test_one_hot_pixel_goes():
    given = np.full((9, 9), 100, np.uint8)
    given[4, 4] = 255
    assert (run(given, STEP) == 100).all()


@pytest.mark.parametrize(
    ("dtype", "gain", "offset"),
    [(np.uint16, 257, 0), (np.uint16, 16, 0), (np.int16, 257, -32768), (np.float32, 1e30, 0)],
)
def test_finds_the_levels_of_any_depth(dtype, gain, offset):
    given = with_specks(GREY, 0.1, 0.1)
    result = run((given.astype(float) * gain + offset).astype(dtype), STEP)
    assert np.abs((result - offset) / gain - run(given, STEP)).max() < 0.05


def test_finds_specks_within_the_range_of_unclipped_noise():
    grainy = (GREY + np.random.default_rng(0).normal(0, 40, GREY.shape)).astype(np.float32) / 255
    given = with_specks(grainy, 0.05, 0.05, white=1)
    assert np.mean(run(given, STEP)[given != grainy] % 1 == 0) < 0.01


def test_clipped_noise_is_not_taken_for_many_specks():
    assert sum(process(with_grain(data.camera()[::2, ::2], 20), STEP).steps[0]["estimates"].values()) < 0.01


def test_tiles_and_threads_leave_no_seams(monkeypatch):
    given = with_specks(GREY, 0.25, 0.25)
    whole = run(given, STEP)
    monkeypatch.setattr(impulses, "_TILE", 50)
    assert np.array_equal(run(given, STEP, threads=3), whole)
    monkeypatch.setattr(inpainting, "_TILE", 50)
    tiled = run(given, STEP)
    assert np.array_equal(run(given, STEP, threads=3), tiled)
    assert psnr(tiled, GREY) > psnr(whole, GREY) - 0.1
