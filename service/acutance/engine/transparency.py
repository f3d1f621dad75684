"""Keeps the colour under transparent pixels away from filters."""

import cv2
import numpy as np

from acutance.image import Array


def with_nearest_visible(pixels: Array, hidden: Array) -> Array:
    """A copy in which each hidden pixel has the colour of the nearest visible one."""
    if hidden.all():
        return np.zeros_like(pixels)
    # Visible pixels are numbered from 1 in reading order, and each hidden one gets the number of its nearest.
    _, nearest = cv2.distanceTransformWithLabels(hidden.view(np.uint8), cv2.DIST_L2, 5, labelType=cv2.DIST_LABEL_PIXEL)
    filled = pixels.copy()
    filled[hidden] = pixels[~hidden][np.asarray(nearest, np.int32)[hidden] - 1]
    return filled
