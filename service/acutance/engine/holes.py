"""Keeps missing cells away from filters, by giving them values that come from the valid cells alone."""

import cv2
import numpy as np

from acutance.engine.stage import Filter
from acutance.image import Array
from acutance.image.holes import plugged

_RELAXATIONS = 4
"""Passes at each scale: enough to hide the step between a hole's rim and the coarser guess."""
_MIRRORS = 5
"""Each doubles the width of the valid ground. What is left then takes the nearest cell."""
_SAFE_TO_SUM = 1e30


def blanking(missing: Array, dtype: np.dtype[np.generic]) -> Filter:
    """Sets missing cells to 0, so that whatever steps left there can neither clip nor overflow."""

    def run(band: Array, out: Array, top: int) -> None:
        out[...] = band
        np.copyto(out, 0, where=missing[top : top + len(band)])

    return Filter(run, reads=dtype, writes=dtype)


def smoothly_filled(pixels: Array, missing: Array) -> Array:
    """A copy in the same dtype, with a smooth surface over each hole that stays in the range of the valid cells."""
    filled = plugged(pixels, missing)
    for channel in range(pixels.shape[2]):
        holes = np.ascontiguousarray(missing[..., channel])
        if holes.any() and not holes.all():
            plane = filled[..., channel].astype(np.float32)
            least, most = plane.min(), plane.max()
            unit = np.float32(2**32 if max(most, -least) > _SAFE_TO_SUM else 1)
            plane /= unit
            _fill(plane, holes)
            values = np.clip(plane[holes] * unit, least, most)
            filled[..., channel][holes] = values if pixels.dtype.kind == "f" else np.rint(values)
    return filled


def _fill(plane: Array, holes: Array) -> None:
    """Overwrites the holes with a guess from the same plane at half the size, then relaxes that towards its rim."""
    rows, columns = plane.shape
    mask = holes.view(np.uint8)
    plane[holes] = 0
    half = (columns + 1) // 2, (rows + 1) // 2
    share = cv2.resize((~holes).astype(np.float32), half, interpolation=cv2.INTER_AREA)
    coarse = cv2.resize(plane, half, interpolation=cv2.INTER_AREA) / np.maximum(share, 1e-12)
    if not share.all():
        _fill(coarse, share == 0)
    guess = cv2.resize(coarse, (columns, rows))
    cv2.copyTo(guess, mask, plane)
    for _ in range(_RELAXATIONS):
        cv2.copyTo(cv2.blur(plane, (3, 3), guess, borderType=cv2.BORDER_REPLICATE), mask, plane)


def mirrored_in(pixels: Array, missing: Array) -> Array:
    """A copy whose holes show the valid cells beside them as in a mirror, with all their noise and detail."""
    filled, (rows, columns, channels) = plugged(pixels, missing), pixels.shape
    alike = channels == 1 or bool((missing == missing[..., :1]).all())
    for group in [np.s_[:]] if alike else [np.s_[channel : channel + 1] for channel in range(channels)]:
        holes, planes = missing[..., group][..., 0].copy(), filled[..., group]
        for attempt in range(_MIRRORS, -1, -1):
            if holes.all() or not holes.any():
                break
            _, labels = cv2.distanceTransformWithLabels(
                holes.view(np.uint8), cv2.DIST_L2, 3, labelType=cv2.DIST_LABEL_PIXEL
            )
            # Valid cells are numbered from 1 in reading order, and each hole gets the number of its nearest.
            y, x = (axis.astype(np.int32) for axis in np.nonzero(holes))
            from_y, from_x = np.divmod(np.flatnonzero(~holes)[np.asarray(labels, np.int32)[y, x] - 1], columns)
            if attempt:
                from_y, from_x = 2 * from_y - y, 2 * from_x - x
                found = (from_y >= 0) & (from_y < rows) & (from_x >= 0) & (from_x < columns)
                found[found] = ~holes[from_y[found], from_x[found]]
                y, x, from_y, from_x = y[found], x[found], from_y[found], from_x[found]
            planes[y, x], holes[y, x] = planes[from_y, from_x], False
    return filled


def without_seams(grey: Array, missing: Array | None) -> Array:
    """A (rows, columns) plane for measuring blur, to which the seams between mirror images would be sharp edges."""
    return grey if missing is None else smoothly_filled(grey[..., None], hidden_pixels(missing)[..., None])[..., 0]


def hidden_pixels(missing: Array) -> Array:
    """(rows, columns): where a pixel lacks any channel that the image has at all."""
    if missing.shape[2] == 1:
        return missing[..., 0]
    planes = [missing[..., channel] for channel in range(missing.shape[2])]
    return np.logical_or.reduce([plane for plane in planes if not plane.all()] or planes)
