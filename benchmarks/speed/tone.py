"""Tone and histogram operations. For a curve, OpenCV's fastest way is a table that its caller has made."""

from collections.abc import Callable
from typing import Any

import cv2
import numpy as np
from skimage import exposure

from acutance.image import Array
from benchmarks.speed.harness import Peer, Row

_LEVELS = np.arange(256.0)


def _opencv(run: Callable[[Array], Any], tolerance: float | None = 1) -> list[Peer]:
    return [Peer("OpenCV", run, tolerance=tolerance)]


def _table(results: Array) -> list[Peer]:
    table = np.clip(np.round(results), 0, 255).astype(np.uint8)
    return _opencv(lambda pixels: cv2.LUT(pixels, table))


def _darker(pixels: Array) -> Array:
    return pixels // 2


ROWS = [
    Row(
        "linear",
        [{"op": "linear", "gain": 1.2, "offset": 5}],
        _opencv(lambda pixels: cv2.convertScaleAbs(pixels, alpha=1.2, beta=5)),
    ),
    Row("negate", [{"op": "negate"}], _opencv(cv2.bitwise_not, 0)),
    Row("log", [{"op": "log"}], _table(255 * np.log1p(_LEVELS) / np.log(256))),
    Row("exponential", [{"op": "exponential"}], _table(256 ** (_LEVELS / 255) - 1)),
    Row("gamma", [{"op": "gamma", "gamma": 0.6}], _table(255 * (_LEVELS / 255) ** 0.6)),
    Row(
        "piecewise",
        [{"op": "piecewise", "points": [[0, 0], [80, 20], [255, 255]]}],
        _table(np.interp(_LEVELS, [0, 80, 255], [0, 20, 255])),
    ),
    Row("stretch", [{"op": "stretch", "low": 30, "high": 200}], _table((_LEVELS - 30) * 1.5)),
    Row(
        "stretch, auto",
        [{"op": "stretch"}],
        [
            Peer(
                "scikit-image",
                lambda pixels: exposure.rescale_intensity(pixels, tuple(np.percentile(pixels, (1, 99)))),
                tolerance=1,
            )
        ],
    ),
    Row(
        "threshold",
        [{"op": "threshold", "level": 100}],
        _opencv(lambda pixels: cv2.threshold(pixels, 100, 255, cv2.THRESH_BINARY)[1], 0),
    ),
    Row("threshold, Otsu", [{"op": "threshold"}], _opencv(lambda f: cv2.threshold(f, 0, 255, cv2.THRESH_OTSU)[1], 0)),
    Row("quantize", [{"op": "quantize"}], _table(_LEVELS)),
    Row("abs", [{"op": "abs"}], _opencv(cv2.convertScaleAbs, 0)),
    Row(
        "grayscale",
        [{"op": "grayscale"}],
        _opencv(lambda pixels: cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY)),
        colour=True,
    ),
    Row(
        "channel",
        [{"op": "channel", "index": 1}],
        _opencv(lambda pixels: cv2.extractChannel(pixels, 1), 0),
        colour=True,
    ),
    # OpenCV moves the darkest level to 0, so the results differ by that level's share of the pixels.
    Row("equalize", [{"op": "equalize"}], _opencv(cv2.equalizeHist, None)),
    Row(
        "match_histogram",
        [{"op": "match_histogram", "target": {"kind": "image", "name": "model"}}],
        [Peer("scikit-image", lambda pair: exposure.match_histograms(*pair), setup=lambda f: (f, _darker(f)))],
        images=lambda pixels: {"model": _darker(pixels)},
    ),
    Row("clahe", [{"op": "clahe"}], _opencv(cv2.createCLAHE(2, (8, 8)).apply)),
    Row("clahe, 16-bit", [{"op": "clahe"}], _opencv(cv2.createCLAHE(2, (8, 8)).apply, None), depth="uint16"),
]
