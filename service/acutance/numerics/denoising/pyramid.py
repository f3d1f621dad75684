"""Shrinks a plane at several scales, since an 8×8 patch cannot tell a wider blotch of noise from the picture.

Each scale is denoised by itself, and gives the next finer one its lowest frequencies (after Facciolo, Pierazzo and
Morel, 2017).
"""

from itertools import product

import cv2
import numpy as np

from acutance.image import Array
from acutance.numerics.denoising.sliding_dct import SIDE, shrink

_THRESHOLD = 2.7
"""In sigmas: what a coefficient must reach to be kept in the first estimate. It is BM3D's (Dabov et al., 2007)."""
_HANDOVER = 1.0
"""The sigma, in a coarse scale's pixels, of the band that it hands on. Its finer detail would bring ringing along."""


def denoise_plane(plane: Array, variances: Array, gains: Array | None, scales: int, step: int) -> Array:
    """A float32 plane less noise that is described as for `shrink`: a hard threshold, then a Wiener filter."""
    coarse = None
    if scales > 1 and min(plane.shape) >= 2 * SIDE:
        coarse_gains = None if gains is None else halved(gains)
        coarse = denoise_plane(halved(plane), _variances_when_halved(variances), coarse_gains, scales - 1, min(step, 2))
    first = _with_coarse(shrink(plane, variances * _THRESHOLD**2, gains, None, step), coarse)
    return _with_coarse(shrink(plane, variances, gains, first, step), coarse)


def halved(plane: Array) -> Array:
    """The means of 2×2 cells. An odd last row or column is repeated."""
    if plane.shape[0] % 2 or plane.shape[1] % 2:
        plane = cv2.copyMakeBorder(plane, 0, plane.shape[0] % 2, 0, plane.shape[1] % 2, cv2.BORDER_REPLICATE)
    return cv2.resize(plane, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)


def _with_coarse(fine: Array, coarse: Array | None) -> Array:
    if coarse is not None:
        change = cv2.GaussianBlur(coarse - halved(fine), (5, 5), _HANDOVER)
        fine += cv2.resize(change, None, fx=2, fy=2, interpolation=cv2.INTER_LINEAR)[: len(fine), : fine.shape[1]]
    return fine


def _variances_when_halved(variances: Array) -> Array:
    """Each frequency of the halved plane holds one of the lower half, and what the cell's mean lets fold on to it."""
    index = np.arange(SIDE)
    logs, total = np.log(np.maximum(variances, 1e-12)), np.zeros((SIDE, SIDE))
    for down, across in product((index / 2, SIDE - index / 2), repeat=2):
        left, right = (np.array([np.interp(at, index, unit) for unit in np.eye(SIDE)]) for at in (down, across))
        passed = np.outer(np.cos(np.pi * down / (2 * SIDE)), np.cos(np.pi * across / (2 * SIDE))) ** 2
        total += np.exp(left.T @ logs @ right) * passed
    return total / 4
