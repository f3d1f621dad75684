"""Restoration with a known, partly known or unknown PSF."""

import cv2
import numpy as np
import pytest
from scipy import ndimage
from skimage import data

from acutance.numerics.deconvolution import outside, sparse
from acutance.numerics.deconvolution.psf import gaussian
from acutance.ops.restoration.deblurring import iterative
from acutance.ops.restoration.deblurring.kernels import tiled_convolution
from tests.pictures import printed_page
from tests.support import process, refusal, run, scene

EVEN = np.array([[1, 2, 0, 4], [3, 9, 1, 0]]) / 20
DENSE = np.random.default_rng(0).random((18, 19))
MOTION = {"kind": "motion", "length": 11, "angle": 30}
KNOWN_PSF = ["wiener_deconvolve", "constrained_least_squares", "richardson_lucy", "deconvolve"]


def psnr(result, truth):
    return 10 * np.log10(255**2 / np.mean((np.clip(result, 0, 255) - truth) ** 2))


def photograph(psf, noise=1.5, side=160, colour=False):
    """The sharp and the blurred middle of a photo, whose rim holds light from outside the frame."""
    photo = data.astronaut()[: side + 40, 120 : side + 160]
    photo = photo if colour else cv2.cvtColor(photo, cv2.COLOR_RGB2GRAY)
    blurred = run(photo, {"op": "blur", "psf": psf}, {"op": "gaussian_noise", "sigma": noise}, {"op": "quantize"})
    return photo[20:-20, 20:-20].astype(float), blurred[20:-20, 20:-20].astype(np.uint8)


def shake():
    path, turn = np.zeros((13, 13)), np.linspace(0, 1, 300)
    np.add.at(path, (np.rint(6 + 4 * np.cos(5 * turn) * turn).astype(int), np.rint(2 + 8 * turn).astype(int)), 1)
    return ndimage.gaussian_filter(path, 0.5)


def codes(result):
    return [warning["code"] for warning in result.warnings]


def transfer_of(weights, shape):
    point = np.zeros(shape)
    point[0, 0] = 1
    return np.fft.fft2(ndimage.convolve(point, np.array(weights, float), mode="wrap"))


@pytest.mark.parametrize("shape", [(24, 30), (23, 29)])
@pytest.mark.parametrize("kind", ["matrix", "drift"])
def test_wrapped_formulas(shape, kind):
    pixels, (v, u) = scene(*shape), np.meshgrid(*(np.fft.fftfreq(n, 1 / n) for n in shape), indexing="ij")
    if kind == "matrix":
        psf, blur = {"kind": "matrix", "values": EVEN}, transfer_of(EVEN, shape)
    else:
        psf, s = {"kind": "drift", "x": 0.11, "y": -0.07, "exposure": 2}, 0.11 * u - 0.07 * v
        blur = 2 * np.sinc(s) * np.exp(-1j * np.pi * s)
    roughness = abs(transfer_of([[0, 1, 0], [1, -4, 1], [0, 1, 0]], shape))
    inverse = np.divide(1, blur, out=np.zeros_like(blur), where=abs(blur) >= 0.1)
    for step, gain in [
        ({"op": "blur"}, blur),
        ({"op": "inverse_filter", "epsilon": 0.1}, inverse),
        (
            {"op": "inverse_filter", "epsilon": 0.1, "cutoff": 6, "order": 2, "units": "cycles_per_image"},
            inverse / (1 + (np.hypot(u, v) / 6) ** 4),
        ),
        ({"op": "wiener_deconvolve", "k": 0.03, "keep_mean": False}, blur.conj() / (abs(blur) ** 2 + 0.03)),
        ({"op": "wiener_deconvolve", "k": 0.03}, blur.conj() / (abs(blur) ** 2 + 0.03 * (np.hypot(u, v) > 0))),
        ({"op": "wiener_deconvolve", "k": 0.03, "k_exponent": 1}, blur.conj() / (abs(blur) ** 2 + 0.03 * roughness)),
        ({"op": "constrained_least_squares", "gamma": 0.02}, blur.conj() / (abs(blur) ** 2 + 0.02 * roughness**2)),
    ]:
        expected = np.fft.ifft2(np.fft.fft2(pixels) * gain).real
        np.testing.assert_allclose(run(pixels, step | {"psf": psf}, border="wrap"), expected, atol=5e-3)


@pytest.mark.parametrize("weights", [EVEN, DENSE / DENSE.sum()], ids=["direct", "by FFT"])
def test_wrapped_richardson_lucy_follows_its_formula(weights):
    pixels = scene(31, 40, 3).astype(float)
    expected, kernel = pixels, weights[..., None]
    for _ in range(4):
        ratio = pixels / ndimage.convolve(expected, kernel, mode="wrap")
        expected = expected * ndimage.correlate(ratio, kernel, mode="wrap")
    step = {"op": "richardson_lucy", "psf": weights, "iterations": 4, "border": "wrap"}
    np.testing.assert_allclose(run(pixels.astype(np.uint8), step), expected, atol=5e-3)


@pytest.mark.parametrize("sigma", [2, 10], ids=["direct", "by FFT"])
def test_a_gaussian_of_any_width_gives_the_same_iteration(sigma):
    pixels = expected = scene(70, 80, 3).astype(float)

    def blurred(samples):
        return ndimage.gaussian_filter(samples, (sigma, sigma, 0), mode="wrap", truncate=3)

    for _ in range(4):
        expected = expected * blurred(pixels / blurred(expected))
    step = {"op": "richardson_lucy", "psf": {"kind": "gaussian", "sigma": sigma}, "iterations": 4, "border": "wrap"}
    np.testing.assert_allclose(run(pixels.astype(np.uint8), step), expected, atol=5e-3)


@pytest.mark.parametrize("border", ["wrap", "reflect"])
def test_richardson_lucy_in_tiles_agrees_with_whole_transforms(border, monkeypatch):
    pixels, step = scene(131, 150, 3), {"op": "richardson_lucy", "psf": DENSE, "iterations": 3, "border": border}
    whole = run(pixels, step)
    monkeypatch.setattr(tiled_convolution, "_TILE_SIDES", (64, 96))
    monkeypatch.setattr(tiled_convolution, "_LEAST_SIDE", 128)
    assert 0 < abs(run(pixels, step, threads=2) - whole).max() < 0.01


def test_richardson_lucy_counts_light_from_the_lowest_sample_and_warns_of_negative_weights():
    pixels, step = scene().astype(np.int16) - scene().min(), {"op": "richardson_lucy", "psf": EVEN, "iterations": 3}
    np.testing.assert_allclose(run(pixels - 500, step), run(pixels, step) - 500, atol=1e-3)
    assert codes(process(pixels, step | {"psf": [[-1, 5, 1]]})) == ["negative_psf"]


@pytest.mark.parametrize("colour", [False, True])
@pytest.mark.parametrize("op", KNOWN_PSF)
def test_restores_a_photo_without_a_ringing_rim(op, colour):
    sharp, blurred = photograph(MOTION, side=120, colour=colour)
    result, wrapped = (run(blurred, {"op": op, "psf": MOTION}, border=border) for border in ("reflect", "wrap"))
    rim = np.ones(sharp.shape, bool)
    rim[8:-8, 8:-8] = False
    assert psnr(result, sharp) > psnr(blurred, sharp) + (5 if op == "deconvolve" else 3.5)
    assert psnr(result[rim], sharp[rim]) > max(psnr(blurred[rim], sharp[rim]) + 2, psnr(wrapped[rim], sharp[rim]) + 5)


@pytest.mark.parametrize("op", [*KNOWN_PSF, "inverse_filter"])
@pytest.mark.parametrize("psf", [MOTION, {"kind": "turbulence", "k": 0.005}])
def test_flat_stays_flat(op, psf):
    np.testing.assert_allclose(run(np.full((37, 41), 90, np.uint8), {"op": op, "psf": psf}), 90, atol=0.05)


@pytest.mark.parametrize("noise", [1, 4, 12])
def test_auto_finds_the_noise_and_a_weight_that_is_hard_to_beat(noise):
    sharp, blurred = photograph(MOTION, noise)
    for op, name in [("wiener_deconvolve", "k"), ("constrained_least_squares", "gamma"), ("deconvolve", "strength")]:
        auto = process(blurred, {"op": op, "psf": MOTION})
        chosen = auto.steps[0]["parameters"]
        assert auto.steps[0]["estimates"]["noise_sigma"] == pytest.approx(noise, rel=0.15)
        assert np.array_equal(run(blurred, {"op": op, **chosen}), auto.image)
        for factor in (0.2, 5):
            other = run(blurred, {"op": op, **chosen, name: chosen[name] * factor})
            assert psnr(auto.image, sharp) > psnr(other, sharp)


@pytest.mark.parametrize("op", KNOWN_PSF)
@pytest.mark.parametrize("scale", [1e-30, 1 / 255, 257, 1e30])
def test_levels_do_not_matter(op, scale):
    blurred, step = photograph(MOTION, 3, side=64)[1], {"op": op, "psf": MOTION}
    scaled = run((blurred * float(scale)).astype(np.float32), step) / np.float64(scale)
    np.testing.assert_allclose(scaled, run(blurred, step), atol=0.3)


@pytest.mark.parametrize("border", ["wrap", "reflect"])
@pytest.mark.parametrize("noise_sigma", [2, "2%"])
def test_least_squares_meets_its_residual(border, noise_sigma):
    blurred = photograph(MOTION, 2)[1]
    step = {"op": "constrained_least_squares", "psf": MOTION, "noise_sigma": noise_sigma, "border": border}
    result = process(blurred, step)
    residual = run(result.image, {"op": "blur", "psf": MOTION, "border": "wrap"}) - blurred
    # Only a wrapped result holds all the scenery that its rim was blurred with.
    inside, tolerance = (residual, 0.002) if border == "wrap" else (residual[6:-6, 6:-6], 0.05)
    assert np.sqrt(np.mean(inside**2)) == pytest.approx(2 if noise_sigma == 2 else 5.1, rel=tolerance)
    again = process(blurred, step | result.steps[0]["parameters"])
    assert np.array_equal(again.image, result.image)
    assert codes(again) == []


@pytest.mark.parametrize("fields", [{"noise_sigma": 500}, {"noise_sigma": 2, "gamma": 50}])
def test_a_residual_that_is_not_met_gets_a_warning(fields):
    assert codes(process(scene(), {"op": "constrained_least_squares", "psf": MOTION, **fields})) == ["residual_not_met"]


@pytest.mark.parametrize("border", ["wrap", "reflect"])
@pytest.mark.parametrize(
    "step",
    [
        {"op": "inverse_filter", "epsilon": 0},
        {"op": "inverse_filter", "cutoff": 1e-6, "order": 100},
        {"op": "wiener_deconvolve", "k": 0},
        {"op": "wiener_deconvolve", "k": 1e12, "k_exponent": 4},
        {"op": "constrained_least_squares", "gamma": 0},
        {"op": "constrained_least_squares", "noise_sigma": 0},
        {"op": "richardson_lucy"},
        {"op": "deconvolve", "strength": 1e-9},
        {"op": "deconvolve", "strength": 100},
    ],
)
def test_extreme_settings_stay_finite(step, border):
    specks = np.zeros((16, 20), np.uint16)
    specks[::7, ::9] = 65535
    for pixels, psf in [
        (specks, [[1, 1]]),
        (specks, np.ones((16, 20))),
        (specks[:1], [[1, 1]]),
        (specks[:1, :1], [[1]]),
    ]:
        assert np.isfinite(run(pixels, step | {"psf": psf}, border=border)).all()


@pytest.mark.parametrize(
    ("step", "field"),
    [
        ({"op": "inverse_filter", "psf": MOTION, "cutoff": 40}, "cutoff"),
        ({"op": "inverse_filter", "psf": MOTION, "cutoff": 0.2, "units": "cycles_per_image"}, "cutoff"),
        ({"op": "wiener_deconvolve", "psf": MOTION, "k": -1}, "k"),
        ({"op": "blind_deconvolve", "psf_size": 33}, "psf_size"),
        ({"op": "blind_deconvolve", "method": "richardson_lucy", "strength": 1}, "strength"),
    ],
)
def test_refusals(step, field):
    assert refusal(step).pointer == f"/steps/0/{field}"


def test_strips_fill_the_outside_as_the_whole_grid_does(monkeypatch):
    sharp, blurred = data.camera()[5:475, 5:495], cv2.blur(data.camera(), (5, 5))[5:475, 5:495]
    rim = np.pad(np.zeros((450, 470), bool), 10, constant_values=True)

    def rim_score():
        return psnr(run(blurred, {"op": "wiener_deconvolve", "psf": np.ones((5, 5))})[rim], sharp[rim])

    by_strips = rim_score()
    monkeypatch.setattr(outside, "_strip", lambda _axis, _side, length, _reach: np.arange(length))
    assert 0 < abs(by_strips - rim_score()) < 0.2


@pytest.mark.parametrize("border", ["wrap", "reflect"])
def test_tiles_leave_no_seams(border, monkeypatch):
    psf = {"kind": "motion", "length": 5, "angle": 30}
    blurred = run(data.camera()[100:350, 100:350], {"op": "blur", "psf": psf, "border": "wrap"}, {"op": "quantize"})
    step = {"op": "deconvolve", "psf": psf, "border": border, "strength": 1e-3}
    whole = run(blurred, step)
    monkeypatch.setattr(sparse, "_TILE", 1)
    tiled = run(blurred, step)
    assert 0 < abs(tiled - whole)[10:-10, 10:-10].max() < 1
    assert np.array_equal(run(blurred, step, threads=2), tiled)


@pytest.mark.parametrize("colour", [False, True])
def test_fast_effort_is_nearly_as_good_and_auto_goes_by_size(colour, monkeypatch):
    sharp, blurred = photograph(MOTION, colour=colour)
    best, fast = (run(blurred, {"op": "deconvolve", "psf": MOTION, "effort": effort}) for effort in ("best", "fast"))
    assert 0 < abs(psnr(best, sharp) - psnr(fast, sharp)) < 0.5
    for most, effort, expected in [(160 * 160, "best", best), (160 * 160 - 1, "fast", fast)]:
        monkeypatch.setattr(iterative, "_MOST_PIXELS_AT_BEST", most)
        result = process(blurred, {"op": "deconvolve", "psf": MOTION})
        assert result.steps[0]["parameters"]["effort"] == effort
        assert np.array_equal(result.image, expected)


@pytest.mark.parametrize(
    ("psf", "unknowns"),
    [
        (MOTION, ["length", "angle"]),
        (MOTION, ["length"]),
        ({"kind": "disk", "radius": 4}, ["radius"]),
        ({"kind": "gaussian", "sigma": 2}, ["sigma"]),
    ],
)
def test_auto_psf_is_found_and_can_be_sent_again(psf, unknowns):
    blurred = photograph(psf, side=240)[1]
    result = process(blurred, {"op": "wiener_deconvolve", "psf": psf | dict.fromkeys(unknowns, "auto")})
    reported = result.steps[0]["parameters"]
    for name in psf.keys() - {"kind"}:
        assert reported["psf"][name] == pytest.approx(psf[name], rel=0.15 if name in unknowns else 0)
    assert codes(result) == []
    assert np.array_equal(run(blurred, {"op": "wiener_deconvolve", **reported}), result.image)


@pytest.mark.parametrize("pixels", [data.camera()[:200, 100:300], np.zeros((40, 40), np.uint8), scene(1, 9)])
@pytest.mark.parametrize(
    "psf",
    [
        {"kind": "motion", "length": "auto", "angle": "auto"},
        {"kind": "disk", "radius": "auto"},
        {"kind": "gaussian", "sigma": "auto"},
    ],
)
def test_auto_psf_warns_when_there_is_no_blur_to_see(pixels, psf):
    assert codes(process(pixels, {"op": "wiener_deconvolve", "psf": psf})) == ["weak_evidence"]


@pytest.mark.parametrize(("method", "gain"), [("sparse", 5), ("richardson_lucy", 3)])
def test_blind_finds_a_curved_shake(method, gain):
    sharp, blurred = photograph(shake(), side=180, colour=True)
    result = process(blurred, {"op": "blind_deconvolve", "psf_size": 17, "method": method})
    found = np.array(result.steps[0]["estimates"]["psf"], np.float32)
    assert found.shape == (17, 17)
    assert found.min() >= 0
    assert found.sum() == pytest.approx(1, abs=1e-4)
    assert cv2.matchTemplate(np.pad(found, 3), shake().astype(np.float32), cv2.TM_CCORR_NORMED).max() > 0.85

    def registered_psnr(image):
        (right, down), _ = cv2.phaseCorrelate(sharp.mean(axis=2), image.mean(axis=2, dtype=float))
        return psnr(ndimage.shift(image, (-down, -right, 0), float)[8:-8, 8:-8], sharp[8:-8, 8:-8])

    assert registered_psnr(result.image) > registered_psnr(blurred) + gain
    assert codes(result) == []


def long_shake():
    path, turn = np.zeros((45, 45)), np.linspace(0, 1, 900)
    np.add.at(path, (np.rint(22 + 9 * np.sin(5 * turn)).astype(int), np.rint(3 + 38 * turn).astype(int)), 1)
    return ndimage.gaussian_filter(path, 0.6)


def likeness(found, psf):
    return cv2.matchTemplate(np.pad(np.float32(found), len(psf)), np.float32(psf), cv2.TM_CCORR_NORMED).max()


@pytest.mark.parametrize(("psf", "sizes"), [(shake(), range(9, 20)), (long_shake(), range(37, 56))])
def test_blind_finds_the_size_of_a_short_or_long_shake(psf, sizes):
    result = process(photograph(psf, side=260)[1], {"op": "blind_deconvolve", "iterations": 10})
    assert result.steps[0]["parameters"]["psf_size"] in sizes
    assert likeness(result.steps[0]["estimates"]["psf"], psf) > 0.8
    assert codes(result) == []


def test_blind_says_when_its_window_is_too_small():
    result = process(photograph(long_shake(), side=220)[1], {"op": "blind_deconvolve", "psf_size": 15, "iterations": 8})
    assert "psf_too_small" in codes(result)


def test_blind_says_when_the_blur_is_too_long_to_mend():
    blurred = run(data.camera(), {"op": "blur", "psf": {"kind": "disk", "radius": 25}})[100:230, 180:310]
    result = process(blurred.round().astype(np.uint8), {"op": "blind_deconvolve", "iterations": 6})
    assert codes(result) in (["not_mended"], ["blur_remains"])


def test_a_reported_blind_step_gives_the_same_pixels():
    blurred = photograph(shake(), side=100)[1]
    result = process(blurred, {"op": "blind_deconvolve", "iterations": 6})
    assert not np.array_equal(result.image, blurred)
    assert np.array_equal(run(blurred, {"op": "blind_deconvolve", **result.steps[0]["parameters"]}), result.image)


@pytest.mark.parametrize("dtype", [np.uint8, np.float32])
def test_dering_calms_the_sky_under_a_wrong_psf_and_keeps_the_detail(dtype):
    sharp = np.dstack([data.camera()[120:250, 180:380]] * 3)
    sharp[:, 90:] = 200
    blurred = run(sharp, {"op": "blur", "psf": {"kind": "motion", "length": 15}}).round().astype(dtype)
    step = {"op": "deconvolve", "psf": {"kind": "motion", "length": 19}, "strength": 1e-4}
    plain, calmed = run(blurred, step), run(blurred, step | {"dering": True})
    assert calmed[:, 115:].std() < plain[:, 115:].std() / 5
    assert psnr(calmed[:, :90], sharp[:, :90]) > psnr(plain[:, :90], sharp[:, :90]) - 0.1


def test_small_print_is_told_from_a_photo_and_comes_out_clearer():
    page, psf = printed_page()[:120, :240], {"kind": "disk", "radius": 3.5}
    blurred = run(page * np.float32(0.8) + 20, {"op": "blur", "psf": psf}).round().astype(np.uint8)
    blurred = cv2.imdecode(cv2.imencode(".jpg", blurred, [cv2.IMWRITE_JPEG_QUALITY, 85])[1], cv2.IMREAD_GRAYSCALE)
    step = {"op": "deconvolve", "psf": psf}
    result, truth = process(blurred, step), page * 0.8 + 20
    assert result.steps[0]["parameters"]["content"] == "print"
    assert process(photograph(psf)[1], step).steps[0]["parameters"]["content"] == "photo"
    for other in (step | {"content": "photo"}, step | {"op": "wiener_deconvolve"}):
        assert psnr(result.image, truth) > psnr(run(blurred, other), truth) + 0.5


@pytest.mark.parametrize("noise", [0, 4])
def test_a_measured_psf_on_an_offset_is_noticed_and_can_be_lifted_off(noise):
    sharp, blurred = photograph(shake(), side=100)
    bead = 100 + np.random.default_rng(0).normal(np.pad(900 * shake() / shake().max(), 5), noise).round()
    step = {"op": "deconvolve", "psf": {"kind": "matrix", "values": bead.tolist()}}
    as_given, lifted = process(blurred, step), process(blurred, step | {"psf": step["psf"] | {"background": "auto"}})
    assert (codes(as_given), codes(lifted)) == (["psf_background"], [])
    assert lifted.steps[0]["parameters"]["psf"]["background"] == pytest.approx(100, abs=1)
    assert psnr(lifted.image, sharp) > psnr(run(blurred, step | {"psf": shake()}), sharp) - 0.3
    assert np.array_equal(run(blurred, {"op": "deconvolve", **lifted.steps[0]["parameters"]}), lifted.image)
    too_high = step | {"psf": step["psf"] | {"background": 2000}}
    assert refusal(too_high).pointer == "/steps/0/psf/background"


@pytest.mark.parametrize("weights", [np.ones((9, 9)), DENSE, shake(), *(gaussian(s, 15, 15) for s in (1, 3, 8, 40))])
def test_a_psfs_own_skirt_is_no_background(weights):
    assert codes(process(scene(), {"op": "wiener_deconvolve", "psf": weights, "k": 0.1})) == []


def test_blind_psf_can_be_sent_back():
    blurred = photograph(shake(), side=80)[1]
    result = process(blurred, {"op": "blind_deconvolve", "psf_size": 14, "iterations": 3})
    psf, strength = result.steps[0]["estimates"]["psf"], result.steps[0]["parameters"]["strength"]
    assert np.shape(psf) == (14, 14)
    step = {"op": "deconvolve", "psf": {"kind": "matrix", "values": psf}, "strength": strength}
    assert np.array_equal(run(blurred, step), result.image)


def test_blind_leaves_a_sharp_photo_alone():
    photo = data.camera()[60:220, 160:320]
    result = process(photo, {"op": "blind_deconvolve", "psf_size": 15, "iterations": 8})
    assert np.array_equal(result.image, photo)
    assert codes(result) == ["weak_evidence"]


@pytest.mark.parametrize("method", ["sparse", "richardson_lucy"])
@pytest.mark.parametrize("shape", [(1, 1), (1, 50), (2, 2), (3, 3), (4, 9), (12, 700)])
def test_blind_auto_size_fits_a_tiny_image_with_a_warning(method, shape):
    result = process(scene(*shape), {"op": "blind_deconvolve", "method": method, "iterations": 2})
    assert np.isfinite(result.image).all()
    assert result.steps[0]["parameters"]["psf_size"] <= min(shape)
    assert codes(result) == ["weak_evidence"]
