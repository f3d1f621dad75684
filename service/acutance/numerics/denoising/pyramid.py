"""Shrinks a plane at several scales, since an 8×8 patch cannot tell a wider blotch of noise from the picture.

Each scale is denoised by itself, and gives the next finer one its lowest frequencies (after Facciolo, Pierazzo and
Morel, 2017).
"""

from itertools import product

import cv2
import numpy as np

from acutance.image import Array
from acutance.numerics.denoising.sliding_dct import SIDE, shrink

_THRESHOLD = 2.5 + 0.17 * np.hypot(*np.indices((SIDE, SIDE)))
"""In sigmas: what a coefficient must reach to be kept in the first estimate. BM3D has 2.7 throughout. But the higher
the frequency, the less likely that a lens passed it, and this slope gains up to 0.2 dB on real frames."""
_DETAIL_MARGIN = 1.6
"""Fine colour is kept where its power is this many times the noise's. From 1.3 to 2 scores the same."""
_PASSED_BY_HALVING = np.cos(np.pi * np.arange(SIDE) / (2 * SIDE)) ** 4
"""The share of each frequency that is left after halving and doubling."""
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


def denoise_at_half_size(plane: Array, variances: Array, gains: Array | None, scales: int, step: int) -> Array:
    """For colour, which has little fine detail. That detail is only kept where it stands out from the noise."""
    if min(plane.shape) < 2 * SIDE:
        return denoise_plane(plane, variances, gains, scales, step)
    half, half_gains = halved(plane), None if gains is None else halved(gains)
    clean = denoise_plane(half, _variances_when_halved(variances), half_gains, scales - 1, step)
    detail = plane - _doubled(half, plane.shape)
    passed = np.outer(_PASSED_BY_HALVING, _PASSED_BY_HALVING)
    noise = np.float32(_DETAIL_MARGIN * np.mean(variances * (1 - passed) ** 2)) * (
        1 if half_gains is None else half_gains
    )
    power = cv2.blur(halved(detail * detail), (3, 3))
    kept = np.maximum(1 - noise / np.maximum(power, np.float32(1e-12)), 0)
    detail *= _doubled(kept, plane.shape)
    return np.add(detail, _doubled(clean, plane.shape), out=detail)


def _doubled(plane: Array, shape: tuple[int, ...]) -> Array:
    return cv2.resize(plane, None, fx=2, fy=2, interpolation=cv2.INTER_LINEAR)[: shape[0], : shape[1]]


def halved(plane: Array) -> Array:
    """The means of 2×2 cells. An odd last row or column is repeated."""
    if plane.shape[0] % 2 or plane.shape[1] % 2:
        plane = cv2.copyMakeBorder(plane, 0, plane.shape[0] % 2, 0, plane.shape[1] % 2, cv2.BORDER_REPLICATE)
    return cv2.resize(plane, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)


def _with_coarse(fine: Array, coarse: Array | None) -> Array:
    if coarse is not None:
        change = cv2.GaussianBlur(coarse - halved(fine), (5, 5), _HANDOVER)
        fine += _doubled(change, fine.shape)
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
