"""Tells print from a photograph, however blurred it is."""

import cv2
import numpy as np

from acutance.engine.luma import luma
from acutance.image import Array

_SAMPLE_SIDE, _PAPER_WINDOW = 384, 31
# The limits below part 9 blurred pages and scans from about 80 blurred photos.
_LEAST_PAPER = 0.7
_OPEN_PRINT, _DENSE_PRINT = (-1.5, 0.6), (-0.6, 0.7)
"""The most skew in the detail, and the most that its bright tail may be of its dark one."""
_EVEN_PAPER = 0.15
"""Dense print, which blur turns into a grey texture, must also show paper that varies less than this beside its ink."""


def is_print(pixels: Array) -> bool:
    """Whether most ground is bright, and its detail is dark marks with next to nothing that outshines it."""
    step = max(1, min(pixels.shape[:2]) // _SAMPLE_SIDE)
    grey = luma(pixels[::step, ::step])[..., 0]
    if min(grey.shape) < _PAPER_WINDOW:
        return False
    levels = cv2.normalize(grey, np.empty(grey.shape, np.uint8), 0, 255, cv2.NORM_MINMAX, cv2.CV_8U)
    ground = cv2.medianBlur(levels, _PAPER_WINDOW)
    detail = (levels.astype(np.float32) - ground)[::2, ::2]
    ink, highlight = np.quantile(detail, [0.005, 0.995])
    if ink >= 0 or np.mean(ground > 127) < _LEAST_PAPER:
        return False
    paper = cv2.morphologyEx(levels, cv2.MORPH_CLOSE, np.ones((_PAPER_WINDOW,) * 2, np.uint8)).astype(np.float32)
    is_even = (paper - cv2.blur(paper, (2 * _PAPER_WINDOW + 1,) * 2)).std() < _EVEN_PAPER * (paper - levels).std()
    most_skew, most_highlight = _DENSE_PRINT if is_even else _OPEN_PRINT
    return bool(np.mean(detail * detail * detail) < most_skew * detail.std() ** 3 and highlight < -most_highlight * ink)
