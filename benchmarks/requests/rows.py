"""Each kind of request, and what it is compared with."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import cv2
import numpy as np
import pyvips
from skimage import restoration

from acutance.image import Array
from benchmarks.requests.files import QUALITY, decoded, encoded

Peer = Callable[[bytes], bytes]


@dataclass(frozen=True)
class Row:
    work: str
    step: Mapping[str, Any]
    peers: Mapping[str, Peer] = field(default_factory=dict)
    """With none, the row is held against `yardstick`, since no library does the same work."""
    file: str = "jpeg"
    """An attribute of `Files`."""
    scored: bool = False
    """Sends the default metrics, and compares the request with itself without them."""


def yardstick(file: bytes) -> bytes:
    return encoded(cv2.fastNlMeansDenoisingColored(decoded(file)))


def _opencv(work: Callable[[Array], Array], suffix: str = ".jpg") -> Peer:
    return lambda file: encoded(work(decoded(file)), suffix)


def _blurring(suffix: str, **saving: int) -> dict[str, Peer]:
    def libvips(file: bytes) -> bytes:
        # This amplitude cuts the Gaussian off at the same 11 taps.
        image = pyvips.Image.new_from_buffer(file, "", access="sequential").gaussblur(1.5, min_ampl=0.003)
        return bytes(image.write_to_buffer(suffix, **saving))

    opencv = _opencv(lambda pixels: cv2.GaussianBlur(pixels, (11, 11), 1.5, borderType=cv2.BORDER_REFLECT), suffix)
    return {"OpenCV": opencv, "libvips": libvips}


def _median(size: int, file: str = "jpeg", suffix: str = ".jpg", of: str = "") -> Row:
    peer = _opencv(lambda pixels: cv2.medianBlur(pixels, size), suffix)
    return Row(f"`median` {size}×{size}{of}", {"op": "median", "size": size}, {"OpenCV": peer}, file)


def _skimage_lucy(pixels: Array) -> Array:
    planes = [
        restoration.richardson_lucy(plane.astype(np.float32), _DENSE_PSF, 10, clip=False) for plane in cv2.split(pixels)
    ]
    return np.clip(np.rint(np.dstack(planes)), 0, 255).astype(np.uint8)


_BLUR = {"op": "gaussian", "sigma": 1.5}
_DISK = {"kind": "disk", "radius": 3}
_DENSE_PSF = np.random.default_rng(0).uniform(0.5, 1, (19, 19)).astype(np.float32)
_DENSE_PSF /= _DENSE_PSF.sum()

ROWS = {
    "denoise": Row("`denoise`", {"op": "denoise"}),
    "deconvolve": Row("`deconvolve`, a disk of radius 3", {"op": "deconvolve", "psf": _DISK}),
    "wiener": Row("`wiener_deconvolve`, the same", {"op": "wiener_deconvolve", "psf": _DISK}),
    "deblock": Row("`deblock`", {"op": "deblock"}),
    "auto_restore": Row("`auto_restore`, with noise of 12 levels added", {"op": "auto_restore"}, file="noisy_jpeg"),
    "blind": Row("`blind_deconvolve`", {"op": "blind_deconvolve"}),
    "gaussian": Row("`gaussian`, sigma 1.5", _BLUR, _blurring(".jpg", Q=QUALITY, subsample_mode=1)),
    "metrics": Row("The same, with PSNR and SSIM", _BLUR, scored=True),
    "png": Row("The same, on a PNG 1920 pixels wide", _BLUR, _blurring(".png", compression=1, filter=0x20), "png"),
    "tiff": _median(5, "tiff", ".tif", ", on a 4-megapixel 16-bit TIFF"),
    "lucy": Row(
        "`richardson_lucy`, 10 rounds, a dense 19×19 PSF",
        {"op": "richardson_lucy", "psf": {"kind": "matrix", "values": _DENSE_PSF.tolist()}, "iterations": 10},
        {"scikit-image": _opencv(_skimage_lucy)},
    ),
    "median9": _median(9),
    "median11": _median(11),
}
