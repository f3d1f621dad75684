"""Operations on several images: the photo, and copies of it that are moved a few pixels."""

from collections.abc import Callable
from typing import Any

import cv2
import numpy as np
from scipy import ndimage
from skimage.registration import phase_cross_correlation

from acutance.image import Array
from benchmarks.speed.harness import Peer, Row, vips


def _frames(count: int) -> Callable[[Array], dict[str, Array]]:
    return lambda pixels: {f"f{index}": np.roll(pixels, (index, 3), (0, 1)) for index in range(1, count + 1)}


def _row(work: str, step: dict[str, Any], count: int, library: str, run: Callable[..., Any], **peer: Any) -> Row:
    """`run` takes the photo and `count` more frames."""
    frames = _frames(count)
    peers = [Peer(library, lambda given: run(*given), setup=lambda f: [f, *frames(f).values()], **peer)]
    return Row(work, [step], peers, images=frames)


def _combine(mode: str, run: Callable[[Array, Array], Array]) -> Row:
    return _row(f"combine, {mode}", {"op": "combine", "with": "f1", "mode": mode}, 1, "OpenCV", run, tolerance=1)


def _accumulated(*frames: Array) -> Array:
    total = np.zeros(frames[0].shape, np.float32)
    for frame in frames:
        cv2.accumulate(frame, total)
    return cv2.convertScaleAbs(total, alpha=1 / len(frames))


def _ranked(first: Array, *others: Array) -> Array:
    return vips(first).bandrank([vips(other) for other in others]).numpy()


def _registered(first: Array, second: Array) -> Array:
    shift, _, _ = phase_cross_correlation(first, second, upsample_factor=20)
    return _accumulated(first, ndimage.shift(second, shift, order=1))


_FIVE = {"op": "average", "frames": ["f1", "f2", "f3", "f4"]}

ROWS = [
    _combine("add", cv2.add),
    _combine("difference", cv2.absdiff),
    _combine("multiply", lambda f, g: cv2.multiply(f, g, scale=1 / 255)),
    _combine("divide", lambda f, g: cv2.divide(f, g, scale=255)),
    _row("average of 5", _FIVE, 4, "OpenCV", _accumulated, tolerance=1),
    _row("average of 5, median", _FIVE | {"method": "median"}, 4, "libvips", _ranked, tolerance=0),
    _row("average of 2, aligned", {"op": "average", "frames": ["f1"], "align": True}, 1, "scikit-image", _registered),
]
