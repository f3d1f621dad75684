"""Geometry. OpenCV's cubic is another curve and it does not filter when shrinking, so few results are compared."""

from collections.abc import Callable

import cv2
import numpy as np

from acutance.image import Array
from benchmarks.speed.harness import Peer, Row, vips


def _warp(matrix_for: Callable[[float], Array], flags: int, tolerance: float | None = None) -> list[Peer]:
    """`matrix_for` takes the middle of the square photo."""

    def run(pixels: Array) -> Array:
        return cv2.warpAffine(pixels, matrix_for((len(pixels) - 1) / 2), pixels.shape[::-1], flags=flags)

    return [Peer("OpenCV", run, tolerance=tolerance)]


def _turn(middle: float) -> Array:
    return cv2.getRotationMatrix2D((middle, middle), 17, 1)


def _resize(scale: float, flags: int) -> Peer:
    return Peer("OpenCV", lambda pixels: cv2.resize(pixels, None, fx=scale, fy=scale, interpolation=flags))


def _exactly(run: Callable[[Array], Array]) -> list[Peer]:
    return [Peer("OpenCV", run, tolerance=0)]


_ROTATE = {"op": "rotate", "angle": 17, "expand": False}

ROWS = [
    Row(
        "crop",
        [{"op": "crop", "x": 9, "y": 9, "width": 200, "height": 200}],
        [Peer("libvips", lambda pixels: vips(pixels).crop(9, 9, 200, 200).numpy(), tolerance=0)],
    ),
    Row(
        "pad",
        [{"op": "pad", "top": 32, "bottom": 32, "left": 32, "right": 32}],
        _exactly(lambda pixels: cv2.copyMakeBorder(pixels, 32, 32, 32, 32, cv2.BORDER_REFLECT)),
    ),
    Row("flip", [{"op": "flip", "direction": "horizontal"}], _exactly(lambda pixels: cv2.flip(pixels, 1))),
    Row(
        "translate by a fraction",
        [{"op": "translate", "x": 3.3, "y": -1.6}],
        _warp(lambda _middle: np.array([[1, 0, 3.3], [0, 1, -1.6]]), cv2.INTER_CUBIC),
    ),
    Row(
        "rotate 90°", [{"op": "rotate", "angle": 90}], _exactly(lambda f: cv2.rotate(f, cv2.ROTATE_90_COUNTERCLOCKWISE))
    ),
    Row("rotate 17°", [_ROTATE], _warp(_turn, cv2.INTER_CUBIC)),
    Row("rotate 17°, linear", [_ROTATE | {"interpolation": "linear"}], _warp(_turn, cv2.INTER_LINEAR, 1)),
    Row("resize × 1.5", [{"op": "resize", "scale": 1.5}], [_resize(1.5, cv2.INTER_CUBIC)]),
    Row(
        "resize × 0.37",
        [{"op": "resize", "scale": 0.37}],
        [_resize(0.37, cv2.INTER_AREA), Peer("libvips", lambda f: vips(f).resize(0.37, kernel="cubic").numpy())],
    ),
]
