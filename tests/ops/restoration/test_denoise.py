"""denoise on white noise, against a rival method and the clean photo."""

import numpy as np
import pytest
from skimage import data
from skimage.restoration import denoise_nl_means

from acutance.engine.tiling import tiles
from acutance.numerics.denoising import nl_ridge, removal
from tests.pictures import psnr
from tests.support import process, refusal, run

DENOISE = {"op": "denoise"}
FACE = data.astronaut()[60:156, 170:266]
GREY_FACE = np.ascontiguousarray(FACE[..., 1])
IN_BYTES = {"input": {"white": 255}}


def noisy(photo, sigma):
    return (photo + np.random.default_rng(0).normal(0, sigma, photo.shape)).astype(np.float32)


@pytest.mark.parametrize("photo", [GREY_FACE, FACE], ids=["grey", "colour"])
def test_beats_non_local_means_without_being_told_sigma(photo):
    given = noisy(photo, 25)
    rival = denoise_nl_means(given, 5, 6, h=20, sigma=25, channel_axis=-1 if photo.ndim == 3 else None)
    result = process(given, DENOISE, **IN_BYTES)
    assert psnr(result.image, photo) > psnr(rival, photo) + 1
    assert result.steps[0]["parameters"]["noise_sigma"] == pytest.approx(25, rel=0.1)


@pytest.mark.parametrize(
    ("dtype", "gain", "offset"),
    [(np.uint16, 100, 20000), (np.int16, 50, -20000), (np.float32, 1e-20, 0), (np.float32, 1e9, -1e12)],
)
def test_result_follows_the_levels(dtype, gain, offset):
    given = np.round(noisy(GREY_FACE, 15))
    result = run((given.astype(float) * gain + offset).astype(dtype), DENOISE)
    assert np.abs((result - offset) / gain - run(given, DENOISE, **IN_BYTES)).mean() < 0.1


def test_clipped_noise_does_not_turn_paper_grey():
    page = np.full((64, 96), 255.0)
    page[20:44, 30:60] = 0
    result = run(np.clip(np.round(noisy(page, 25)), 0, 255).astype(np.uint8), DENOISE)
    # Clipping alone moves both by 10 levels.
    assert result[page == 255].mean() > 252
    assert result[page == 0].mean() < 3


def test_too_large_a_sigma_smooths_and_does_not_add_grain():
    given = noisy(np.full((64, 64), 100), 5)
    assert run(given, DENOISE | {"noise_sigma": 25}, **IN_BYTES).std() < 1


@pytest.mark.parametrize("sigma", [0, 1e-35, 1e-9, 0.01])
def test_a_negligible_sigma_changes_next_to_nothing(sigma):
    assert np.abs(run(GREY_FACE, DENOISE | {"noise_sigma": sigma}) - GREY_FACE).max() <= 20 * sigma + 1e-4


def test_a_no_data_value_spoils_nothing_round_it():
    given = noisy(GREY_FACE, 15)
    given[:10, :10] = -3e38
    result = run(given, DENOISE | {"noise_sigma": 15}, **IN_BYTES)
    assert psnr(result[12:], GREY_FACE[12:]) > psnr(given[12:], GREY_FACE[12:]) + 5


def test_grey_stored_as_colour_is_denoised_as_grey():
    given = noisy(GREY_FACE, 20)
    assert np.array_equal(run(np.dstack([given] * 3), DENOISE)[..., 1], run(given, DENOISE))


def test_luma_leaves_the_colour_differences():
    given = noisy(FACE, 10)
    result = run(given, DENOISE | {"channels": "luma"}, **IN_BYTES)
    assert np.allclose(np.diff(result), np.diff(given), atol=1e-3)
    assert psnr(result, FACE) > psnr(given, FACE) + 0.3


def test_tiles_and_the_fast_route_cost_little(monkeypatch):
    photo = data.camera()[100:230, 180:310]
    given = noisy(photo, 20)
    whole = psnr(run(given, DENOISE), photo)
    monkeypatch.setattr(nl_ridge, "_TILE", 96)
    tiled = run(given, DENOISE)
    assert np.array_equal(run(given, DENOISE, threads=3), tiled)
    assert psnr(tiled, photo) > whole - 0.1
    monkeypatch.setattr(removal, "PART_SIDE", 100)
    assert psnr(run(given, DENOISE), photo) > whole - 0.1
    assert whole > psnr(run(given, DENOISE | {"effort": "fast"}), photo) > whole - 0.5


@pytest.mark.parametrize("shape", [(1, 60), (46, 48), (47, 47), (5, 257), (258, 9)])
def test_every_pixel_of_an_odd_shape_is_denoised(shape):
    given = noisy(np.zeros(shape), 10)
    result = run(given, DENOISE | {"noise_sigma": 10})
    assert np.abs(result).max() < 0.7 * np.abs(given).max()
    assert result.std() < 6


@pytest.mark.parametrize("length", [1, 255, 256, 257, 1000])
def test_tiles_cover_each_pixel_once(length):
    numbers, visits = np.arange(3 * length).reshape(3, length), np.zeros((3, length))
    for tile in tiles((3, length), 256, 10):
        visits[tile.core] += 1
        assert np.array_equal(numbers[tile.outer][tile.inner], numbers[tile.core])
    assert (visits == 1).all()


def test_a_negative_sigma_is_refused():
    assert refusal(DENOISE | {"noise_sigma": -1}).pointer == "/steps/0/noise_sigma"
