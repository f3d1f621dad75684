"""Tells print from a photograph, however blurred it is."""

import cv2
import numpy as np

from acutance.engine.luma import luma
from acutance.image import Array

_SAMPLE_SIDE, _PAPER_WINDOW = 384, 31
# Measured on blurred pages and on about 60 photos; see the tests for both kinds.
_MOST_SKEW, _MOST_HIGHLIGHT, _LEAST_PAPER = -1.0, 0.5, 0.75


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
    is_skewed = np.mean(detail * detail * detail) < _MOST_SKEW * detail.std() ** 3
    return bool(is_skewed and highlight < -_MOST_HIGHLIGHT * ink and np.mean(ground > 127) > _LEAST_PAPER)
