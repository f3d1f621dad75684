"""Blurring and deblurring. Peers get float32 where they keep it, which is their faster case."""

from typing import Any

import cv2
import numpy as np
from scipy import fft
from skimage import restoration

from acutance.image import Array
from acutance.numerics.deconvolution import psf as shapes
from benchmarks.speed.harness import Peer, Row, after

WRAP = {"border": "wrap"}
MOTION, MOTION_WEIGHTS = {"kind": "motion", "length": 15, "angle": 30}, shapes.line(15, 30).astype(np.float32)
DISK, DISK_WEIGHTS = {"kind": "disk", "radius": 7}, shapes.disk(7).astype(np.float32)
WIDE_DISK, WIDE_DISK_WEIGHTS = {"kind": "disk", "radius": 15}, shapes.disk(15).astype(np.float32)


def _bytes(values: Array) -> Array:
    return np.clip(np.rint(values), 0, 255).astype(np.uint8)


def _shot(psf: dict[str, Any]) -> Any:
    return after({"op": "blur", "psf": psf}, {"op": "gaussian_noise", "sigma": 2})


def _filter2d(weights: Array) -> Peer:
    return Peer("OpenCV", lambda photo: cv2.filter2D(photo, -1, weights, borderType=cv2.BORDER_REFLECT), tolerance=1)


def _skimage_wiener(balance: float, penalty: Array | None) -> Peer:
    def run(photo: Array) -> Array:
        return _bytes(restoration.wiener(photo.astype(np.float32), MOTION_WEIGHTS, balance, penalty, clip=False))

    return Peer("scikit-image", run, tolerance=1)


def _skimage_lucy(weights: Array) -> Peer:
    def run(photo: Array) -> Array:
        return _bytes(restoration.richardson_lucy(photo.astype(np.float32), weights, 10, clip=False))

    return Peer("scikit-image", run)


def _scipy_inverse(photo: Array) -> Array:
    """No peer has this filter, so the bar is to match it written by hand on SciPy's float32 real transforms."""
    transfer = fft.rfft2(MOTION_WEIGHTS, photo.shape)
    spectrum = fft.rfft2(photo.astype(np.float32))
    kept = np.divide(spectrum, transfer, out=np.zeros_like(spectrum), where=abs(transfer) >= 0.1)
    return _bytes(np.roll(fft.irfft2(kept, photo.shape), np.array(MOTION_WEIGHTS.shape) // 2, (0, 1)))


def _diplib_sparse(photo: Array) -> Array:
    import diplib

    restored = diplib.FastIterativeShrinkageThresholding(photo.astype(np.float32), MOTION_WEIGHTS)
    return _bytes(np.asarray(restored))


def _lucy(name: str, psf: dict[str, Any], weights: Array) -> Row:
    step = {"op": "richardson_lucy", "psf": psf, "iterations": 10}
    return Row(f"richardson_lucy, 10 rounds, {name}", [step], [_skimage_lucy(weights)], prepare=_shot(psf))


_WIENER = {"op": "wiener_deconvolve", "psf": MOTION}
_LEAST_SQUARES = {"op": "constrained_least_squares", "psf": MOTION}
_SHAKEN = _shot(MOTION)

ROWS = [
    Row("blur, motion 15", [{"op": "blur", "psf": MOTION}], [_filter2d(MOTION_WEIGHTS)]),
    Row("blur, disk 15", [{"op": "blur", "psf": WIDE_DISK}], [_filter2d(WIDE_DISK_WEIGHTS)]),
    Row("blur, turbulence", [{"op": "blur", "psf": {"kind": "turbulence", "k": 0.0001}}]),
    Row(
        "inverse_filter, wrapped",
        [{"op": "inverse_filter", "psf": MOTION, "epsilon": 0.1}],
        [Peer("SciPy", _scipy_inverse, tolerance=1)],
        prepare=_SHAKEN,
        fields=WRAP,
    ),
    Row(
        "wiener_deconvolve, wrapped",
        [_WIENER | {"k": 0.01, "keep_mean": False}],
        [_skimage_wiener(0.01, np.ones((1, 1), np.float32))],
        prepare=_SHAKEN,
        fields=WRAP,
    ),
    Row("wiener_deconvolve, auto", [_WIENER], prepare=_SHAKEN),
    Row("wiener_deconvolve, auto, prime sides", [_WIENER], prepare=_SHAKEN, side=2039),
    Row(
        "constrained_least_squares, wrapped",
        [_LEAST_SQUARES | {"gamma": 0.01}],
        [_skimage_wiener(0.01, None)],
        prepare=_SHAKEN,
        fields=WRAP,
    ),
    Row("constrained_least_squares, to a residual", [_LEAST_SQUARES | {"noise_sigma": 2}], prepare=_SHAKEN),
    _lucy("motion 15", MOTION, MOTION_WEIGHTS),
    _lucy("disk 7", DISK, DISK_WEIGHTS),
    _lucy("disk 15", WIDE_DISK, WIDE_DISK_WEIGHTS),
    Row(
        "deconvolve",
        [{"op": "deconvolve", "psf": MOTION}],
        [Peer("DIPlib", _diplib_sparse, side=512)],
        prepare=_SHAKEN,
        side=1024,
    ),
    Row("blind_deconvolve", [{"op": "blind_deconvolve"}], prepare=_SHAKEN, side=255),
]
