"""The noise estimate against noise of a known level."""

import cv2
import numpy as np
import pytest
from skimage import data

from acutance.analysis.noise.white import estimate_noise, read_noise


def with_noise(photo, sigma):
    photo = np.atleast_3d(photo)
    return (photo + np.random.default_rng(1).normal(0, sigma, photo.shape)).astype(np.float32)


def as_bytes(values):
    return np.clip(np.round(values), 0, 255).astype(np.uint8)


@pytest.mark.parametrize("sigma", [10, 25, 50])
@pytest.mark.parametrize("name", ["camera", "chelsea", "page", "gravel", "checkerboard"])
def test_within_a_tenth_whether_clipped_or_not(name, sigma):
    noisy = with_noise(getattr(data, name)(), sigma)
    assert estimate_noise(noisy) == pytest.approx(sigma, rel=0.1)
    assert estimate_noise(as_bytes(noisy)) == pytest.approx(sigma, rel=0.1)


@pytest.mark.parametrize(
    ("dtype", "gain", "offset"),
    [(np.uint16, 257, 0), (np.int16, 250, -32000), (np.float32, 1e-20, 0), (np.float32, 1e36, -1e38)],
)
def test_follows_the_levels_of_any_depth(dtype, gain, offset):
    noisy = as_bytes(with_noise(data.camera(), 15))
    scaled = (noisy.astype(float) * gain + offset).astype(dtype)
    assert estimate_noise(scaled) / gain == pytest.approx(estimate_noise(noisy), rel=0.01)


def test_flat_padding_does_not_hide_the_noise():
    padded = np.pad(with_noise(data.coins(), 12), ((100, 100), (100, 100), (0, 0)))
    assert estimate_noise(padded) == pytest.approx(12, rel=0.1)


def test_print_is_not_noise():
    page = np.full((200, 400, 1), 255, np.uint8)
    for baseline in range(14, 200, 14):
        cv2.putText(page, "The quick brown fox jumps over the lazy dog, twice over", (2, baseline), 0, 0.45, 0)
    assert estimate_noise(page) < 1


def test_texture_is_told_from_white_noise():
    assert read_noise(with_noise(np.zeros((256, 256)), 5)).colouring < 1
    assert read_noise(data.gravel()[..., None]).colouring > 2


@pytest.mark.parametrize("shape", [(1, 1, 1), (1, 2, 3), (2, 2, 1), (1, 90, 1), (90, 1, 3), (40, 40, 3)])
def test_a_flat_image_has_none(shape):
    assert estimate_noise(np.full(shape, 7, np.uint8)) == 0


@pytest.mark.parametrize("shape", [(1, 3000), (3000, 1), (3, 900)])
def test_a_strip_is_enough(shape):
    assert estimate_noise(with_noise(np.zeros(shape), 4)) == pytest.approx(4, rel=0.15)
