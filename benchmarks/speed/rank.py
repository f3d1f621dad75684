"""Rank filters and morphology."""

import cv2
import diplib
import numpy as np
from skimage.filters import rank

from acutance.framework.footprint_window import shaped_mask
from acutance.image import Array, Depth
from benchmarks.speed.harness import Peer, Row, after, vips

_REFLECT = cv2.BORDER_REFLECT


def _element(size: int, footprint: str = "square") -> Array:
    return shaped_mask(footprint, size, size).astype(np.uint8)


def _median(size: int, peer: Peer, depth: Depth = "uint8") -> Row:
    suffix = {"uint8": "", "uint16": ", 16-bit", "float32": ", float"}[depth]
    return Row(f"median {size}×{size}{suffix}", [{"op": "median", "size": size}], [peer], depth=depth)


def _opencv_median(size: int) -> Peer:
    return Peer("OpenCV", lambda pixels: cv2.medianBlur(pixels, size), tolerance=0, rim=size // 2)


def _diplib_median(size: int, footprint: str) -> Peer:
    kernel = diplib.Kernel(diplib.Image(shaped_mask(footprint, size, size)))
    return Peer(
        "DIPlib",
        lambda pixels: diplib.MedianFilter(pixels, kernel),
        tolerance=0,
        rim=size // 2,
        side=1024,
    )


def _vips_rank(size: int, index: int) -> Peer:
    def run(pixels: Array) -> Array:
        return vips(pixels).rank(size, size, index).numpy()

    return Peer("libvips", run, tolerance=0, rim=size // 2, side=1024)


def _extreme(op: str, size: int, footprint: str = "square") -> Row:
    function, element = cv2.erode if op == "minimum" else cv2.dilate, _element(size, footprint)
    peer = Peer("OpenCV", lambda pixels: function(pixels, element, borderType=_REFLECT), tolerance=0)
    return Row(f"{op}, {size}×{size} {footprint}", [{"op": op, "size": size, "footprint": footprint}], [peer])


def _morphology(mode: str, code: int, size: int, footprint: str) -> Row:
    element = _element(size, footprint)
    peer = Peer("OpenCV", lambda pixels: cv2.morphologyEx(pixels, code, element, borderType=_REFLECT), tolerance=0)
    steps = [{"op": "morphology", "mode": mode, "size": size, "footprint": footprint}]
    return Row(f"morphology {mode}, {size}×{size} {footprint}", steps, [peer])


def _extremes(pixels: Array, element: Array) -> tuple[Array, Array]:
    return cv2.erode(pixels, element, borderType=_REFLECT), cv2.dilate(pixels, element, borderType=_REFLECT)


def _opencv_midpoint(pixels: Array) -> Array:
    low, high = _extremes(pixels, _element(3))
    return cv2.addWeighted(low, 0.5, high, 0.5, 0.25)


def _opencv_remove_isolated(pixels: Array) -> Array:
    low, high = _extremes(pixels, (np.arange(9).reshape(3, 3) != 4).astype(np.uint8))
    return cv2.copyTo(low, cv2.compare(low, high, cv2.CMP_EQ), pixels.copy())


def _opencv_adaptive_median(pixels: Array) -> Array:
    """From the largest window down, so that the smallest one that decides a pixel has the last word."""
    result = None
    for size in (7, 5, 3):
        median, (low, high) = cv2.medianBlur(pixels, size), _extremes(pixels, _element(size))
        decided = cv2.compare(low, median, cv2.CMP_LT) & cv2.compare(median, high, cv2.CMP_LT)
        kept = cv2.compare(low, pixels, cv2.CMP_LT) & cv2.compare(pixels, high, cv2.CMP_LT)
        value = cv2.copyTo(pixels, kept & decided, median)
        result = value if result is None else cv2.copyTo(value, decided, result)
    return result


# scikit-image trims whole histogram bins, so its values differ wherever a window holds ties.
_TRIMMED = Peer("scikit-image", lambda pixels: rank.mean_percentile(pixels, _element(5), p0=0.12, p1=0.88), side=1024)

ROWS = [
    _median(3, _opencv_median(3)),
    _median(5, _opencv_median(5)),
    _median(7, _opencv_median(7)),
    _median(9, _opencv_median(9)),
    _median(11, _opencv_median(11)),
    _median(15, _opencv_median(15)),
    _median(101, _opencv_median(101)),
    _median(7, _diplib_median(7, "square"), "uint16"),
    _median(15, _vips_rank(15, 112), "uint16"),
    _median(5, _opencv_median(5), "float32"),
    Row(
        "median, 5×5 diamond",
        [{"op": "median", "size": 5, "footprint": "diamond"}],
        [_diplib_median(5, "diamond")],
    ),
    _extreme("minimum", 3),
    _extreme("minimum", 15, "disk"),
    _extreme("maximum", 5),
    _extreme("maximum", 31),
    Row("midpoint 3×3", [{"op": "midpoint"}], [Peer("OpenCV, composed", _opencv_midpoint, tolerance=0)]),
    Row("rank 7 of 5×5", [{"op": "rank", "size": 5, "rank": 7}], [_vips_rank(5, 6)]),
    Row("alpha_trimmed_mean 5×5", [{"op": "alpha_trimmed_mean", "size": 5, "trim": 3}], [_TRIMMED]),
    Row(
        "adaptive_median 7, 25% noise",
        [{"op": "adaptive_median", "max_size": 7}],
        [Peer("OpenCV, composed", _opencv_adaptive_median, tolerance=0, rim=3)],
        prepare=after({"op": "salt_pepper_noise", "salt": 0.125, "pepper": 0.125}),
    ),
    _morphology("open", cv2.MORPH_OPEN, 3, "square"),
    _morphology("close", cv2.MORPH_CLOSE, 5, "disk"),
    _morphology("tophat", cv2.MORPH_TOPHAT, 15, "square"),
    Row(
        "remove_isolated",
        [{"op": "remove_isolated"}],
        [Peer("OpenCV, composed", _opencv_remove_isolated, tolerance=0)],
        prepare=after({"op": "threshold", "level": "50%"}),
    ),
]
