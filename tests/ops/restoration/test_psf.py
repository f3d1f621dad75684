"""The kinds of PSF, seen through `blur`."""

import numpy as np
import pytest
from scipy import ndimage

from tests.support import process, refusal, run, scene

WEIGHTS = [[1, 2, 0, 4], [3, 5, 1, 0]]
PSF_OPS = ["blur", "inverse_filter", "wiener_deconvolve", "constrained_least_squares", "richardson_lucy", "deconvolve"]


def point_image(**psf):
    point = np.zeros((41, 41), np.float32)
    point[20, 20] = 1
    return run(point, {"op": "blur", "psf": psf}).astype(float)


@pytest.mark.parametrize(("border", "mode"), [("wrap", "wrap"), ("reflect", "reflect"), ("zero", "constant")])
def test_matrix_is_scaled_and_convolved(border, mode):
    pixels = scene(channels=3)
    expected = ndimage.convolve(pixels.astype(float), np.array(WEIGHTS)[..., None] / 16, mode=mode)
    result = run(pixels, {"op": "blur", "psf": {"kind": "matrix", "values": WEIGHTS}, "border": border})
    np.testing.assert_allclose(result, expected, atol=1e-3)


def test_a_picture_or_a_bare_list_acts_as_its_matrix():
    expected = run(scene(), {"op": "blur", "psf": {"kind": "matrix", "values": WEIGHTS}})
    bead = {"bead": 10 * np.array(WEIGHTS, np.uint8)}
    assert np.array_equal(run(scene(), {"op": "blur", "psf": {"kind": "image", "name": "bead"}}, images=bead), expected)
    assert np.array_equal(run(scene(), {"op": "blur", "psf": WEIGHTS}), expected)


@pytest.mark.parametrize("radius", [1.3, 4, 7.5])
def test_disk_gives_each_pixel_its_share_of_the_area(radius):
    places = (np.arange(41 * 32) + 0.5) / 32 - 20.5
    shares = (np.hypot(places, places[:, None]) < radius).reshape(41, 32, 41, 32).mean(axis=(1, 3))
    np.testing.assert_allclose(point_image(kind="disk", radius=radius) * np.pi * radius**2, shares, atol=0.01)


@pytest.mark.parametrize(("length", "angle"), [(9, 0), (12.5, 30), (21, 45), (15, 100), (15, -20)])
def test_motion_is_centred_with_its_length_and_direction(length, angle):
    weights = point_image(kind="motion", length=length, angle=angle)
    down, right = np.indices(weights.shape) - 20
    place = (right - 1j * down) * np.exp(-1j * np.radians(angle))
    assert weights.sum() == pytest.approx(1, abs=1e-5)
    assert abs((weights * place).sum()) < 1e-4
    assert np.sqrt(12 * (weights * place.real**2).sum()) == pytest.approx(length, abs=0.1)
    assert (weights * place.imag**2).sum() < 0.2


def test_motion_of_even_length_has_half_pixels_at_its_ends():
    np.testing.assert_allclose(point_image(kind="motion", length=4)[20, 17:24] * 8, [0, 1, 2, 2, 2, 1, 0], atol=1e-5)


def test_gaussian_reports_its_size():
    result = process(scene(), {"op": "blur", "psf": {"kind": "gaussian", "sigma": 1.2}})
    assert result.steps[0]["parameters"]["psf"] == {"kind": "gaussian", "sigma": 1.2, "size": 9}
    np.testing.assert_allclose(result.image, ndimage.gaussian_filter(scene().astype(float), 1.2, radius=4), atol=1e-3)


@pytest.mark.parametrize("psf", [{"kind": "turbulence", "k": 0.01}, {"kind": "drift", "x": 0.1, "y": 0.1}])
def test_formulas_wrap_round_only_when_asked(psf):
    pixels = np.zeros((64, 80), np.uint8)
    pixels[:, -10:] = 200
    assert run(pixels, {"op": "blur", "psf": psf, "border": "wrap"})[:, 0].min() > 50
    assert abs(run(pixels, {"op": "blur", "psf": psf})[:, :5]).max() < 1


@pytest.mark.parametrize("op", PSF_OPS)
@pytest.mark.parametrize(
    ("psf", "field", "cause"),
    [
        ({"kind": "matrix", "values": [[0, 0]]}, "values", "all zero"),
        ({"kind": "matrix", "values": [[0.1, 0.2, -0.3]]}, "values", "no positive sum"),
        ({"kind": "matrix", "values": [[1, -2]]}, "values", "no positive sum"),
        ({"kind": "matrix", "values": [[1] * 33]}, "values", "larger than the image"),
        ({"kind": "gaussian", "sigma": 6}, "sigma", "larger than the image"),
        ({"kind": "gaussian", "sigma": 1, "size": 33}, "size", "larger than the image"),
        ({"kind": "disk", "radius": 17}, "radius", "larger than the image"),
        ({"kind": "motion", "length": 40}, "length", "larger than the image"),
        ({"kind": "motion", "length": -1}, "length", "Expected"),
        ({"kind": "image", "name": "black"}, "name", "all zero"),
        ({"kind": "image", "name": "large"}, "name", "larger than the image"),
        ({"kind": "airy"}, "kind", "Unknown"),
    ],
)
def test_bad_psf_is_refused_at_its_field(op, psf, field, cause):
    pictures = {"black": np.zeros((3, 3), np.uint8), "large": np.ones((3, 40), np.uint8)}
    images = {psf["name"]: pictures[psf["name"]]} if "name" in psf else None
    error = refusal({"op": op, "psf": psf}, images=images)
    assert error.pointer == f"/steps/0/psf/{field}"
    assert cause in error.detail


def test_blur_cannot_estimate():
    assert refusal({"op": "blur", "psf": {"kind": "disk", "radius": "auto"}}).pointer == "/steps/0/psf/radius"
