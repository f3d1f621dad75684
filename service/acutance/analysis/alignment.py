"""Finds how far one frame is shifted from another, to a small fraction of a pixel."""

import cv2
import numpy as np

from acutance.engine.luma import luma
from acutance.image import Array
from acutance.numerics.resampling import shifting

_COARSE_PIXELS = 1 << 18
_PATCH = 768
"""The side of the part that is compared in full detail. More would add time, and no useful precision."""
_SMALLEST = 8
_ROUNDS = 12
_SETTLED = 2e-3


def _pyramid(pixels: Array, alpha: Array | None) -> list[Array]:
    """The luma with mean 0 and deviation 1, then halved until it is small. Transparent pixels are NaN."""
    plane = luma(pixels)[..., 0]
    shown = None if alpha is None else (alpha > 0).view(np.uint8)
    mean, deviation = (value.item() for value in cv2.meanStdDev(plane, mask=shown))
    plane = plane - np.float32(mean)
    plane /= np.float32(deviation) or 1
    if shown is not None:
        plane[shown == 0] = np.nan
    levels = [plane]
    while levels[-1].size > _COARSE_PIXELS and min(levels[-1].shape) >= 8 * _SMALLEST:
        levels.append(cv2.pyrDown(levels[-1]))
    return levels


def _spectrum(plane: Array) -> Array:
    """With the rim faded, so that the frame's own edges do not match each other."""
    fades = [np.sin(np.pi / 2 * np.minimum(4 * np.minimum(at, 1 - at), 1)) ** 2 for at in map(_centres, plane.shape)]
    size = [cv2.getOptimalDFTSize(side) for side in plane.shape]
    return np.fft.rfft2(
        np.nan_to_num(plane) * np.outer(*fades).astype(np.float32), [side + side % 2 for side in size], (0, 1)
    )


def _centres(length: int) -> Array:
    return (np.arange(length) + 0.5) / length


def _whole_shift(reference: Array, frame: Array) -> Array:
    """The peak of the cross-correlation of two spectra. Half whitening sharpens it without lifting noise far."""
    product = frame * reference.conj()
    surface = np.fft.irfft2(product / np.sqrt(np.abs(product) + 1e-12))
    peak, sides = np.array(np.unravel_index(surface.argmax(), surface.shape)), np.array(surface.shape)
    return ((peak + sides // 2) % sides - sides // 2).astype(np.float64)


def _slopes(plane: Array) -> Array:
    """Three flat rows: the slope down, the slope across, and the level."""
    down, across = plane[2:, 1:-1] - plane[:-2, 1:-1], plane[1:-1, 2:] - plane[1:-1, :-2]
    return np.stack([down / 2, across / 2, plane[1:-1, 1:-1]]).reshape(3, -1)


def _correction(fixed: Array, moved: Array) -> Array:
    """The further shift that best explains the difference between two `_slopes`, whatever their gain and offset."""
    known = np.isfinite(fixed.sum(axis=0) + moved.sum(axis=0))
    if np.count_nonzero(known) < _SMALLEST:
        return np.zeros(2)
    if not known.all():
        fixed, moved = fixed.compress(known, axis=1), moved.compress(known, axis=1)
    fixed, moved = (rows - rows.mean(axis=1, keepdims=True) for rows in (fixed, moved))
    moved *= fixed[2].std() / (moved[2].std() or 1)
    # With slopes from both frames the noise of each cancels, instead of damping the step.
    return np.linalg.lstsq(fixed[:2] @ moved[:2].T, fixed[:2] @ (fixed[2] - moved[2]), 1e-3)[0]


def _busiest_patch(plane: Array) -> tuple[slice, slice]:
    rows, columns = (min(side, _PATCH) for side in plane.shape)
    patches = [
        np.s_[y : y + rows, x : x + columns]
        for y in np.linspace(0, plane.shape[0] - rows, -(-plane.shape[0] // rows), dtype=int)
        for x in np.linspace(0, plane.shape[1] - columns, -(-plane.shape[1] // columns), dtype=int)
    ]

    def weakest_direction(patch: tuple[slice, slice]) -> float:
        slopes = np.nan_to_num(_slopes(cv2.pyrDown(cv2.pyrDown(plane[patch])))[:2])
        return float(np.linalg.eigvalsh(slopes @ slopes.T)[0])

    return patches[0] if len(patches) == 1 else max(patches, key=weakest_direction)


def _refined(reference: Array, frame: Array, shift: Array) -> Array:
    """Lucas and Kanade's (1981) rounds on the part that both show, starting within a pixel or two."""
    whole = np.round(shift).astype(int)
    overlap = np.array(reference.shape) - np.abs(whole)
    if overlap.min() < 2 * _SMALLEST:
        return shift
    (y, x), (frame_y, frame_x) = np.maximum(-whole, 0), np.maximum(whole, 0)
    reference, frame = reference[y:, x:][: overlap[0], : overlap[1]], frame[frame_y:, frame_x:]
    patch = _busiest_patch(reference)
    fixed, moving = (cv2.GaussianBlur(plane[patch], (0, 0), 1) for plane in (reference, frame))
    rim = np.s_[4:-4, 4:-4]
    slopes, rest, moved = _slopes(fixed[rim]), shift - whole, np.empty((1, *moving.shape), np.float32)
    for _ in range(_ROUNDS):
        shifting(moving.shape, -rest[1], -rest[0], "cubic").painter([moving], 0)(moved, 0)
        step = _correction(slopes, _slopes(moved[0][rim]))
        rest = rest + np.clip(step, -1, 1)
        if np.abs(rest).max() > 3:
            return shift
        if np.abs(step).max() < _SETTLED:
            break
    return whole + rest


class Aligner:
    """Measures frames against one reference of the same size."""

    def __init__(self, pixels: Array, alpha: Array | None) -> None:
        self._levels = _pyramid(pixels, alpha)
        self._spectrum = _spectrum(self._levels[-1])

    def shift_of(self, pixels: Array, alpha: Array | None) -> tuple[float, float]:
        """How far right and down the frame's content lies. A featureless frame has not moved."""
        levels = _pyramid(pixels, alpha)
        if min(levels[0].shape) < _SMALLEST:
            return 0.0, 0.0
        shift = _whole_shift(self._spectrum, _spectrum(levels[-1])) / 2
        for reference, frame in zip(self._levels[::-1], levels[::-1], strict=True):
            shift = _refined(reference, frame, 2 * shift)
        return round(float(shift[1]), 3) + 0.0, round(float(shift[0]), 3) + 0.0
