"""Frequency filters against their formulas, written out on NumPy's full complex DFT."""

import cv2
import numpy as np
import pytest
from scipy import ndimage

from tests.support import process, refusal, run, scene

SPOTS = [{"u": 0.46, "v": -0.44, "radius": 0.13}, {"u": 0, "v": 0.21, "radius": 0.07}]
RECTANGLE = {"u": 0.1, "v": 0.4, "width": 0.13, "height": 0.33}


def distance(u, v, spot, sign):
    return np.hypot(u - sign * spot["u"], v - sign * spot["v"])


def notches(high_pass):
    return lambda u, v, d: np.prod([high_pass(distance(u, v, s, k) / s["radius"]) for s in SPOTS for k in (1, -1)], 0)


def paired_notches(u, v, d):
    ratios = [np.sqrt(distance(u, v, s, 1) * distance(u, v, s, -1)) / s["radius"] for s in SPOTS]
    return np.prod([1 / (1 + ratio**-6) for ratio in ratios], 0)


def rectangles(u, v, d):
    return np.prod([(abs(u - k * 0.1) > 0.065) | (abs(v - k * 0.4) > 0.165) for k in (1, -1)], 0)


FORMULAS = [
    ({"op": "lowpass", "cutoff": 0.13}, lambda u, v, d: 1 / (1 + (d / 0.13) ** 4)),
    ({"op": "lowpass", "cutoff": 0.13, "shape": "ideal"}, lambda u, v, d: d <= 0.13),
    ({"op": "lowpass", "cutoff": 0.13, "shape": "gaussian"}, lambda u, v, d: np.exp(-(d**2) / (2 * 0.13**2))),
    (
        {"op": "lowpass", "cutoff": 0.13, "shape": "exponential", "order": 3, "cutoff_gain": 0.7},
        lambda u, v, d: 0.7 ** ((d / 0.13) ** 3),
    ),
    (
        {"op": "highpass", "cutoff": 0.13, "shape": "trapezoid", "width": 0.2},
        lambda u, v, d: np.interp(d, [0.13, 0.33], [0, 1]),
    ),
    (
        {"op": "highpass", "cutoff": 0.2, "order": 1.5, "cutoff_gain": 0.8, "offset": 0.5, "gain": 2},
        lambda u, v, d: 0.5 + 2 / (1 + 0.25 * (0.2 / d) ** 3),
    ),
    ({"op": "highpass", "cutoff": 0.2, "shape": "exponential"}, lambda u, v, d: np.exp(-((0.2 / d) ** 2))),
    ({"op": "bandreject", "center": 0.25, "width": 0.1}, lambda u, v, d: 1 / (1 + (d * 0.1 / (d**2 - 0.0625)) ** 4)),
    (
        {"op": "bandpass", "center": 0.25, "width": 0.1, "shape": "gaussian"},
        lambda u, v, d: np.exp(-0.5 * ((d**2 - 0.0625) / (d * 0.1)) ** 2),
    ),
    ({"op": "bandpass", "center": 0.25, "width": 0.11, "shape": "ideal"}, lambda u, v, d: abs(d - 0.25) <= 0.055),
    ({"op": "notch", "notches": SPOTS}, notches(lambda ratio: 1 / (1 + ratio**-4))),
    ({"op": "notch", "notches": SPOTS, "shape": "ideal"}, notches(lambda ratio: ratio > 1)),
    ({"op": "notch", "notches": SPOTS, "shape": "gaussian"}, notches(lambda ratio: 1 - np.exp(-(ratio**2) / 2))),
    ({"op": "notch", "notches": SPOTS, "paired": True, "order": 3}, paired_notches),
    ({"op": "notch", "notches": [RECTANGLE], "mode": "pass"}, lambda u, v, d: 1 - rectangles(u, v, d)),
]


def by_dft(pixels, formula):
    v, u = np.meshgrid(np.fft.fftfreq(len(pixels)), np.fft.fftfreq(pixels.shape[1]), indexing="ij")
    with np.errstate(divide="ignore"):
        gains = formula(u, v, np.hypot(u, v))
    spectrum = np.fft.fft2(np.atleast_3d(pixels).astype(float), axes=(0, 1))
    return np.fft.ifft2(spectrum * gains[..., None], axes=(0, 1)).real.reshape(pixels.shape)


def noise(*shape):
    return np.random.default_rng(1).integers(0, 256, shape, np.uint8)


@pytest.mark.parametrize(("step", "formula"), FORMULAS)
def test_wrap_gives_the_formula(step, formula):
    for shape in [(24, 36), (23, 37, 3), (18, 7), (1, 12), (13, 1), (2, 2), (1, 1)]:
        pixels = noise(*shape)
        assert np.abs(run(pixels, step, border="wrap") - by_dft(pixels, formula)).max() < 2e-3


def test_formula_holds_across_bands_and_without_ipp():
    pixels, (step, formula) = noise(302, 446), FORMULAS[10]
    expected, used = by_dft(pixels, formula), cv2.ipp.useIPP()
    assert np.abs(run(pixels, step, border="wrap", threads=3) - expected).max() < 2e-3
    cv2.ipp.setUseIPP(False)
    try:
        assert np.abs(run(pixels, step, border="wrap") - expected).max() < 2e-3
    finally:
        cv2.ipp.setUseIPP(used)


@pytest.mark.parametrize(
    ("border", "mode"), [("reflect", "symmetric"), ("mirror", "reflect"), ("replicate", "edge"), ("zero", "constant")]
)
@pytest.mark.parametrize("cutoff", [0.01, 0.1])
def test_other_borders_filter_the_image_as_if_it_went_on(border, mode, cutoff):
    for pixels in (scene(31, 40), scene(101, 131)):
        extended = by_dft(np.pad(pixels, 300, mode), lambda u, v, d: 1 / (1 + (d / cutoff) ** 4))
        result = run(pixels, {"op": "lowpass", "cutoff": cutoff}, border=border)
        assert np.abs(result - extended[300:-300, 300:-300]).max() < 0.2


CORNER = ({"op": "lowpass", "cutoff": 0.6, "shape": "ideal"}, lambda u, v, d: d <= 0.6 + 1e-9)
BROAD = ({"op": "lowpass", "cutoff": 0.005}, lambda u, v, d: 1 / (1 + (d / 0.005) ** 4))


@pytest.mark.parametrize(("border", "mode"), [("reflect", "symmetric"), ("mirror", "reflect")])
@pytest.mark.parametrize(("step", "formula"), [*FORMULAS, CORNER, BROAD])
def test_a_mirrored_border_is_exact_at_any_size(step, formula, border, mode):
    for rows, columns in [(64, 257), (67, 101), (331, 65)]:
        pixels = noise(rows, columns)
        pixels[:, :16], pixels[-9:] = 255, 0
        period = np.pad(pixels, [(0, side - 2 * (border == "mirror")) for side in pixels.shape], mode)
        assert np.abs(run(pixels, step, border=border) - by_dft(period, formula)[:rows, :columns]).max() < 0.03


@pytest.mark.parametrize("border", ["reflect", "mirror", "replicate", "zero"])
@pytest.mark.parametrize(("step", "_formula"), FORMULAS)
def test_nothing_wraps_round(step, _formula, border):
    pixels = np.zeros((150, 150), np.uint8)
    pixels[:, :4] = 255
    assert np.abs(run(pixels, step, border=border)[40:-40, -4:]).max() < 3


def test_cycles_per_image_count_along_each_side_and_include_the_rim():
    y, x = np.indices((30, 70))
    on_rim, outside = np.cos(2 * np.pi * (3 * x / 70 + 4 * y / 30)), np.cos(2 * np.pi * (x / 70 + 5 * y / 30))
    step = {"op": "lowpass", "shape": "ideal", "cutoff": 5, "units": "cycles_per_image", "border": "wrap"}
    assert np.abs(run((on_rim + outside).astype(np.float32), step) - on_rim).max() < 1e-5


@pytest.mark.parametrize(
    "step",
    [
        {"op": "lowpass", "cutoff": 1e-9, "order": 1000},
        {"op": "highpass", "cutoff": 1e9, "units": "cycles_per_image", "shape": "exponential", "order": 1e-9},
        {"op": "bandreject", "center": 1e-9, "width": 1e-9},
        {"op": "bandpass", "center": 0.25, "width": 1e-9, "shape": "gaussian"},
        {"op": "notch", "notches": [{"u": 0, "v": 0, "radius": 1e-9}], "paired": True},
        {"op": "notch", "notches": [{"u": 0, "v": 0, "fit": True}] * 2},
        {"op": "homomorphic", "low_gain": 100, "high_gain": 100},
    ],
)
def test_extreme_parameters_stay_finite(step):
    for pixels in (noise(32, 32), noise(1, 1), np.zeros((8, 8), np.uint8)):
        assert np.isfinite(run(pixels, step)).all()


@pytest.mark.parametrize(
    ("step", "field", "cure"),
    [
        ({"op": "lowpass", "cutoff": 30}, "cutoff", "cycles_per_image"),
        ({"op": "highpass", "cutoff": 0.1, "units": "cycles_per_image"}, "cutoff", "cycles_per_pixel"),
        ({"op": "lowpass", "cutoff": 0.1, "shape": "trapezoid"}, "width", "Add"),
        ({"op": "bandpass", "center": 0.2, "width": 10}, "width", "cycles_per_image"),
        ({"op": "homomorphic", "cutoff": 8}, "cutoff", "cycles_per_image"),
        ({"op": "notch", "notches": [{"u": 0.1, "v": 12, "radius": 0.1}]}, "notches/0/v", "cycles_per_image"),
        (
            {"op": "notch", "notches": [{"u": 20, "v": 0, "radius": 2}], "units": "cycles_per_image"},
            "notches/0/u",
            "16",
        ),
        ({"op": "notch", "notches": [{"u": 0.1, "v": 0.1}]}, "notches/0/radius", "one of"),
        ({"op": "notch", "notches": [{"u": 0.1, "v": 0.1, "width": 0.1}]}, "notches/0/height", "Add"),
        ({"op": "notch", "notches": [{"u": 0.1, "v": 0.1, "radius": -1}]}, "notches/0/radius", ""),
        ({"op": "notch", "notches": 3}, "notches", "auto"),
    ],
)
def test_refusals_point_at_the_field(step, field, cure):
    error = refusal(step)
    assert error.pointer == f"/steps/0/{field}"
    assert cure in error.detail


@pytest.mark.parametrize(
    "step",
    [
        {"op": "lowpass", "cutoff": 0.1, "shape": "ideal", "order": 4},
        {"op": "lowpass", "cutoff": 0.1, "shape": "gaussian", "cutoff_gain": 0.7},
        {"op": "highpass", "cutoff": 0.1, "width": 0.1},
        {"op": "notch", "notches": [RECTANGLE], "paired": True},
        {"op": "spectrum", "border": "zero"},
    ],
)
def test_a_parameter_without_effect_is_warned_of(step):
    assert [warning["code"] for warning in process(scene(), step).warnings] == ["no_effect"]


@pytest.mark.parametrize("size", [5, [4, 7], 90])
def test_optimum_notch_follows_its_formula(size):
    pixels = scene(80, 50, 3).astype(np.float32)
    pattern = run(pixels, {"op": "notch", "notches": SPOTS, "mode": "pass"}).astype(float)
    sides = np.broadcast_to(size, 2)

    def mean(values):
        return ndimage.uniform_filter(values, sides, origin=sides % 2 - 1, axes=(0, 1), output=float)

    weight = (mean(pixels * pattern) - mean(pixels) * mean(pattern)) / (mean(pattern**2) - mean(pattern) ** 2)
    result = run(pixels, {"op": "optimum_notch", "notches": SPOTS, "size": size})
    assert np.abs(result - (pixels - weight * pattern)).max() < 1e-3


def test_homomorphic_follows_its_formula():
    pixels = scene()
    raised = np.exp(by_dft(np.log1p(pixels.astype(float)), lambda u, v, d: 1.5 - np.exp(-(d**2) / (2 * 0.02**2))))
    expected = raised * (pixels.mean() + 1) / raised.mean() - 1
    assert np.abs(run(pixels, {"op": "homomorphic"}, border="wrap") - expected).max() < 0.01


@pytest.mark.parametrize(("depth", "scale"), [("uint16", 257), ("float32", 1 / 255)])
def test_homomorphic_gives_the_same_picture_at_every_depth(depth, scale):
    pixels = np.maximum(scene(), 60) - 60
    deep = run((pixels * float(scale)).astype(depth), {"op": "homomorphic"})
    assert np.abs(deep / scale - run(pixels, {"op": "homomorphic"})).max() < 0.01


@pytest.mark.parametrize("white", [1, 255, 65535])
@pytest.mark.parametrize("fault", ["lighting", "veil"])
def test_homomorphic_evens_out_lighting_and_veils(fault, white):
    y, x = np.indices((192, 256))
    texture = 0.4 + 0.15 * np.sin(x) * np.cos(y * 0.7)
    cloud = 0.6 * np.exp(-((x - 60) ** 2 + (y - 60) ** 2) / 8000)
    pixels = white * (texture * (0.25 + x / 200) if fault == "lighting" else texture * (1 - cloud) + cloud)

    def unevenness(image):
        return np.ptp(image.reshape(6, 32, 8, 32).mean(axis=(1, 3))) / image.mean()

    for step, left in (({"op": "homomorphic"}, 0.6), ({"op": "homomorphic", "low_gain": 0, "high_gain": 1}, 0.15)):
        result = run(pixels.astype(np.float32), step, input={"white": white})
        assert unevenness(result) < left * unevenness(pixels)
        assert result.mean() == pytest.approx(pixels.mean(), rel=1e-4)
        assert np.abs(np.diff(result)).mean() > 0.9 * np.abs(np.diff(pixels)).mean()


@pytest.mark.parametrize("shape", [(24, 36), (23, 37), (1, 8), (7, 1)])
def test_spectrum_is_the_centred_log_magnitude(shape):
    pixels = noise(*shape, 3)
    level = np.log1p(np.abs(np.fft.fftshift(np.fft.fft2(pixels @ [0.299, 0.587, 0.114]))))
    assert np.abs(run(pixels, {"op": "spectrum"}) - 255 * level / level.max()).max() < 0.01


def test_spectrum_of_a_flat_image_is_one_point():
    shown = run(np.full((301, 203), 60000, np.uint16), {"op": "spectrum"})
    assert np.argwhere(shown).tolist() == [[150, 101]]
