"""Blur estimators, on photos blurred by PSFs that are drawn here by supersampling."""

import cv2
import numpy as np
import pytest
from skimage import data

from acutance.analysis.blur.kinds import SURE, WEAK, estimate_blur, estimate_defocus, estimate_gaussian, estimate_motion


def drawn(inside, reach):
    y, x = (np.indices([(2 * reach + 1) * 8] * 2) + 0.5) / 8 - reach - 0.5
    psf = inside(x, y).reshape(2 * reach + 1, 8, -1, 8).mean(axis=(1, 3))
    return psf / psf.sum()


def line(length, angle):
    cos, sin = np.cos(np.radians(angle)), np.sin(np.radians(angle))
    return drawn(
        lambda x, y: (abs(x * cos - y * sin) < length / 2) & (abs(x * sin + y * cos) < 0.5), int(length) // 2 + 2
    )


def disk(radius):
    return drawn(lambda x, y: np.hypot(x, y) < radius, int(radius) + 1)


def bell(sigma):
    return drawn(lambda x, y: np.exp(-(x * x + y * y) / (2 * sigma**2)), int(4 * sigma))


def blurred(psf, photo=data.camera):
    pixels = cv2.filter2D(photo().astype(np.float32), -1, psf)
    return np.round(pixels + np.random.default_rng(0).normal(0, 1.5, pixels.shape)).astype(np.float32)


@pytest.mark.parametrize(("length", "angle"), [(6, 0), (13.5, 32), (21, 90), (30, 141), (72, 60)])
def test_motion_is_measured(length, angle):
    found = estimate_motion(blurred(line(length, angle)))
    assert found.length == pytest.approx(length, rel=0.04, abs=0.5)
    assert abs((found.angle - angle + 90) % 180 - 90) < 3
    assert found.confidence >= WEAK


def test_a_given_length_or_angle_is_kept():
    grey = blurred(line(15, 120))
    assert estimate_motion(grey, length=15)[:2] == (15, pytest.approx(120, abs=2))
    assert estimate_motion(grey, angle=-60)[:2] == (pytest.approx(15, abs=0.5), -60)
    assert estimate_motion(grey, angle=30).confidence < WEAK


@pytest.mark.parametrize("radius", [2, 4.5, 9, 24])
def test_defocus_is_measured(radius):
    assert estimate_defocus(blurred(disk(radius))).radius == pytest.approx(radius, rel=0.06)


@pytest.mark.parametrize("sigma", [1.5, 3, 7])
def test_gaussian_blur_is_measured(sigma):
    assert estimate_gaussian(blurred(bell(sigma))).sigma == pytest.approx(sigma, rel=0.15)


@pytest.mark.parametrize(("kind", "psf"), [("motion", line(12, 70)), ("disk", disk(5)), ("gaussian", bell(2))])
def test_the_kind_is_told_at_any_level(kind, psf):
    grey = blurred(psf, data.coins)
    found, rescaled = estimate_blur(grey), estimate_blur(grey * np.float32(1e-6) - np.float32(1e-4))
    assert (found.kind, rescaled.kind) == (kind, kind)
    assert found.confidence >= SURE
    assert rescaled.parameters == pytest.approx(found.parameters, abs=0.11)


def test_a_crooked_path_is_irregular():
    path = np.zeros((21, 21), np.uint8)
    cv2.polylines(path, [np.array([[2, 3], [9, 17], [12, 6], [18, 10]])], False, 1)
    assert estimate_blur(blurred(path / path.sum())).kind == "irregular"


@pytest.mark.parametrize("photo", [data.camera, data.brick, data.page])
def test_a_sharp_photo_gives_only_weak_evidence(photo):
    grey = photo().astype(np.float32)
    assert estimate_blur(grey).kind == "none"
    assert max(estimate(grey).confidence for estimate in (estimate_motion, estimate_defocus, estimate_gaussian)) < WEAK


@pytest.mark.parametrize("shape", [(1, 1), (1, 90), (24, 24), (31, 200)])
def test_degenerate_images_give_finite_answers(shape):
    noise = np.random.default_rng(0).random(shape, np.float32)
    for grey in (noise * 0, noise, np.cumsum(np.ones_like(noise), axis=1)):
        assert np.isfinite([*estimate_motion(grey, angle=10), *estimate_defocus(grey), *estimate_gaussian(grey)]).all()
        assert estimate_blur(grey).kind == "none" or grey is not noise
