"""Smoothing and convolution, and the ops that share their kernels."""

import cv2
import diplib
import numpy as np
from scipy import signal
from skimage.filters import rank, threshold_sauvola

from acutance.framework.footprint_window import shaped_mask
from acutance.image import Array
from benchmarks.speed.harness import Peer, Row

_REFLECT = cv2.BORDER_REFLECT


def _gaussian(sigma: float) -> tuple[list[dict[str, object]], list[Peer]]:
    size = 2 * int(np.ceil(3 * sigma)) + 1

    def opencv(pixels: Array) -> Array:
        return cv2.GaussianBlur(pixels, (size, size), sigma, borderType=_REFLECT)

    # OpenCV rounds its 8-bit weights to 256ths.
    return [{"op": "gaussian", "sigma": sigma}], [Peer("OpenCV", opencv, tolerance=2, outliers=1e-3)]


def _mean(size: int) -> tuple[list[dict[str, object]], list[Peer]]:
    peer = Peer("OpenCV", lambda pixels: cv2.blur(pixels, (size, size), borderType=_REFLECT), tolerance=1)
    return [{"op": "mean", "size": size}], [peer]


def _filter2d(kernel: Array) -> list[Peer]:
    weights = kernel.astype(np.float32)
    return [Peer("OpenCV", lambda pixels: cv2.filter2D(pixels, -1, weights, borderType=_REFLECT), tolerance=1)]


def _random_kernel(op: str, size: int) -> Row:
    kernel = np.random.default_rng(0).dirichlet(np.ones(size**2)).reshape(size, size)
    peers = _filter2d(kernel[::-1, ::-1] if op == "convolve" else kernel)
    return Row(f"{op} {size}×{size}", [{"op": op, "kernel": kernel.tolist()}], peers)


def _disk_mean(size: int) -> Row:
    disk = shaped_mask("disk", size, size)
    steps = [{"op": "mean", "size": size, "footprint": "disk"}]
    return Row(f"mean, {size}×{size} disk", steps, _filter2d(disk / disk.sum()))


def _opencv_unsharp(pixels: Array) -> Array:
    return cv2.addWeighted(pixels, 2, cv2.GaussianBlur(pixels, (7, 7), 1, borderType=_REFLECT), -1, 0)


def _opencv_high_boost(pixels: Array) -> Array:
    return cv2.addWeighted(pixels, 2, cv2.blur(pixels, (3, 3), borderType=_REFLECT), -1, 0)


def _scipy_wiener(pixels: Array) -> Array:
    with np.errstate(divide="ignore", invalid="ignore"):
        return signal.wiener(pixels.astype(np.float64), 5)


_BINOMIAL = np.array([1, 4, 6, 4, 1]) / 16
_SEPARABLE = Peer(
    "OpenCV", lambda pixels: cv2.sepFilter2D(pixels, -1, _BINOMIAL, _BINOMIAL, borderType=_REFLECT), tolerance=1
)
_BILATERAL = Peer("OpenCV", lambda pixels: cv2.bilateralFilter(pixels, 9, 25.5, 2, borderType=_REFLECT), tolerance=1)
# DIPlib picks among every square that holds the pixel, not only the four at the corners.
_KUWAHARA = Peer("DIPlib", lambda pixels: diplib.Kuwahara(pixels, diplib.Kernel(5, "rectangular")))
# scikit-image averages ln(1+f).
_GEOMETRIC = Peer(
    "scikit-image", lambda pixels: rank.geometric_mean(pixels, np.ones((3, 3), bool)), setup=np.array, side=512
)
_SAUVOLA = Peer(
    "scikit-image",
    lambda pixels: np.uint8(255) * (pixels > threshold_sauvola(pixels, 31)),
    tolerance=0,
    outliers=1e-5,
    rim=15,
)

ROWS = [
    Row("gaussian, sigma 1.5", *_gaussian(1.5)),
    Row("gaussian, sigma 1.5, colour", *_gaussian(1.5), colour=True),
    Row("gaussian, sigma 1.5, 16-bit", *_gaussian(1.5), depth="uint16"),
    Row("gaussian, sigma 0.6", *_gaussian(0.6)),
    Row("gaussian, sigma 10", *_gaussian(10)),
    *[Row(f"mean {size}×{size}", *_mean(size)) for size in (3, 5, 15, 101)],
    *[Row(f"mean {size}×{size}, 16-bit", *_mean(size), depth="uint16") for size in (5, 101)],
    _disk_mean(5),
    _disk_mean(31),
    Row("correlate 3×3", [{"op": "correlate", "kernel": "sharpen8"}], _filter2d(np.pad([[9]], 1, constant_values=-1))),
    Row(
        "correlate 5×5, separable",
        [{"op": "correlate", "kernel": np.outer(_BINOMIAL, _BINOMIAL).tolist()}],
        [_SEPARABLE],
    ),
    _random_kernel("convolve", 7),
    _random_kernel("convolve", 15),
    _random_kernel("correlate", 21),
    _random_kernel("correlate", 63),
    Row("unsharp_mask", [{"op": "unsharp_mask"}], [Peer("OpenCV", _opencv_unsharp, tolerance=2)]),
    Row("high_boost", [{"op": "high_boost"}], [Peer("OpenCV", _opencv_high_boost, tolerance=1)]),
    Row("bilateral 9×9", [{"op": "bilateral", "sigma_space": 2}], [_BILATERAL]),
    Row("bilateral 9×9, colour", [{"op": "bilateral", "sigma_space": 2}], [_BILATERAL], colour=True),
    Row(
        "adaptive_wiener 5×5",
        [{"op": "adaptive_wiener", "size": 5, "border": "zero"}],
        [Peer("SciPy", _scipy_wiener, tolerance=0.51)],
    ),
    Row("kuwahara 5×5", [{"op": "kuwahara"}], [_KUWAHARA]),
    Row("adaptive_threshold 31×31", [{"op": "adaptive_threshold"}], [_SAUVOLA]),
    Row("geometric_mean 3×3", [{"op": "geometric_mean"}], [_GEOMETRIC]),
    *[
        Row(f"{op} 3×3", [{"op": op}])
        for op in ("harmonic_mean", "contraharmonic_mean", "threshold_mean", "half_neighborhood_mean", "knn_mean")
    ],
]
