"""Each op against its formula, at every depth and border, on colour, on luma, with alpha and with another white."""

import itertools

import numpy as np
import pytest

from tests.ops import formulas
from tests.support import run

BORDERS = ["reflect", "mirror", "replicate", "wrap", "zero"]
RANGES = [  # depth, least, white
    ("uint8", 0, 255),
    ("uint16", 0, 65535),
    ("uint16", 0, 4095),
    ("int16", -9000, 32767),
    ("float32", -0.2, 1),
    ("uint8", 0, 200),
]
WINDOWS = [
    {},
    {"size": 4},
    {"size": [2, 7], "center": False},
    {"size": 19},
    {"size": 7, "footprint": "disk"},
    {"size": 5, "footprint": "x", "center": False},
    {"footprint": "knight"},
    {"footprint": [[1, 1, 0, 1], [0, 1, 1, 1]]},
]
READINGS = [
    {},
    {"component": "x"},
    {"component": "y", "overlay": -0.5},
    {"norm": "l1", "threshold": "41.3%", "edge": "90%"},
    {"norm": "max", "threshold": "41.3%", "background": "5%"},
]
PROFILES = [
    {"cutoff": 0.21, "order": 3, "cutoff_gain": 0.7},
    {"cutoff": 0.21, "shape": "ideal"},
    {"cutoff": 0.21, "shape": "gaussian"},
    {"cutoff": 0.21, "shape": "exponential", "order": 1},
    {"cutoff": 0.21, "shape": "trapezoid", "width": 0.1},
]
BANDS = [{"center": 0.21, "width": 0.1, "shape": shape} for shape in ("ideal", "butterworth", "gaussian")]
SPOTS = [{"u": 0.2, "v": -0.1, "radius": 0.09}, {"u": 0, "v": 0.3, "radius": 0.05}]
PSFS = [
    {"kind": "matrix", "values": [[1, 7, 2, 0], [0, 1, 1, 1]]},
    {"kind": "gaussian", "sigma": 0.7, "size": 4},
    {"kind": "turbulence", "k": 0.03},
    {"kind": "drift", "x": 0.07, "y": -0.04, "exposure": 2},
]
LARGE_KERNEL = np.random.default_rng(0).normal(0, 0.1, (14, 17)).tolist()


def each(ops, variants, **fixed):
    return [(op, fixed | variant) for op in ops.split() for variant in variants]


LOCAL = [
    *each("mean median minimum maximum midpoint geometric_mean harmonic_mean contraharmonic_mean", WINDOWS),
    *each("rank", WINDOWS, rank=2),
    *each("alpha_trimmed_mean", WINDOWS, trim=2),
    *each("knn_mean", WINDOWS, k=4),
    *each("threshold_mean", WINDOWS, threshold="10.13%"),
    *each("contraharmonic_mean", [{"order": -2.5}, {"order": -0.5}]),
    *each("correlate convolve", [{"kernel": [[1, -2], [3, 0.5]]}, {"kernel": [[1, 2, 4]]}, {"kernel": LARGE_KERNEL}]),
    *each("gaussian unsharp_mask laplacian_of_gaussian", [{}, {"sigma": 4}, {"sigma": 0.8, "size": [4, 3]}]),
    *each("unsharp_mask", [{"amount": 6}, {"threshold": "10%"}]),
    *each("high_boost adaptive_wiener adaptive_threshold", [{}, {"size": [6, 11]}]),
    *each("gradient roberts prewitt sobel scharr", READINGS),
    *each("kirsch laplacian", [{}, {"overlay": -1}]),
    *each("morphology", [{"mode": mode} for mode in ("open", "close", "tophat", "blackhat")], size=5, footprint="plus"),
    *each("adaptive_median", [{}, {"max_size": 3, "fallback": "center"}]),
    *each("kuwahara", [{}, {"size": 7}]),
    ("laplacian", {"neighbors": 8}),
    ("adaptive_wiener", {"noise_sigma": "25%"}),
    ("half_neighborhood_mean", {"threshold": "45.13%"}),
    ("bilateral", {"sigma_space": 1.7, "sigma_range": "20%"}),
]
POINT = [
    *each("linear log", [{}, {"offset": "-10%"}]),
    *each("exponential", [{}, {"base": 2, "shift": "10%"}]),
    ("negate", {}),
    ("gamma", {"gamma": 0.45, "gain": 0.9}),
    ("stretch", {"low": "20%", "high": "70%", "out_low": "5%"}),
    ("threshold", {"level": "40.13%"}),
]
WRAPPING = [
    *each("lowpass highpass", PROFILES),
    *each("highpass", PROFILES[:1], offset=0.5, gain=2),
    *each("bandreject bandpass", BANDS),
    *each("notch", [{}, {"paired": True}, {"shape": "ideal", "mode": "pass"}, {"shape": "gaussian"}], notches=SPOTS),
    *each("blur", [{"psf": psf} for psf in PSFS]),
    *each("inverse_filter", [{"psf": psf} for psf in PSFS], epsilon=0.2, cutoff=0.4),
    *each("wiener_deconvolve", [{"psf": psf} for psf in PSFS], k=0.02),
    *each("wiener_deconvolve", [{"psf": psf} for psf in PSFS], k=0.02, keep_mean=False),
    *each("constrained_least_squares", [{"psf": psf} for psf in PSFS], gamma=0.01),
]
CASES = [(*case, BORDERS) for case in LOCAL] + [(*case, ["wrap"]) for case in POINT + WRAPPING]


def expected(op, parameters, pixels, white, border, channels):
    levels = {
        name: float(value[:-1]) / 100 * white if str(value).endswith("%") else value
        for name, value in parameters.items()
    }

    def plane(f):
        with np.errstate(all="ignore"):
            return getattr(formulas, op)(f, white, border, **levels)

    if channels == "each":
        return np.dstack([plane(f) for f in np.moveaxis(pixels, 2, 0)])
    luma = pixels @ [0.299, 0.587, 0.114]
    return pixels + (plane(luma) - luma)[..., None]


@pytest.mark.parametrize("index", range(len(CASES)), ids=[f"{case[0]}-{index}" for index, case in enumerate(CASES)])
def test_op_follows_its_formula(index):
    op, parameters, borders = CASES[index]
    rng = np.random.default_rng(index)
    layouts = itertools.cycle([(1, "each"), (3, "luma"), (3, "each")])
    for turn, (count, channels) in enumerate(itertools.islice(layouts, 6)):
        (depth, least, white), border = RANGES[(turn + index) % 6], borders[turn % len(borders)]
        if op == "bilateral" and channels == "each":
            count = 1  # Its channels share their weights.
        pixels = rng.uniform(least, white, (11, 14, count)).astype(depth)
        wanted = expected(op, parameters, pixels.astype(float), white, border, channels)
        if turn > 2:
            alpha = rng.uniform(white / 2, white, (11, 14)).astype(depth)
            pixels, wanted = np.dstack([pixels, alpha]), np.dstack([wanted, alpha])
        result = run(pixels, {"op": op, "channels": channels, **parameters}, border=border, input={"white": white})
        misses = np.abs(np.atleast_3d(result) - wanted).max(2) > 2e-5 * max(white, np.abs(wanted).max())
        # Where two choices tie to within float32's precision, either may be taken.
        assert misses.sum() <= (op in ("kuwahara", "knn_mean")), (depth, white, border, channels)
