"""Keeps missing cells away from filters, by giving them values that come from the valid cells alone."""

import cv2
import numpy as np

from acutance.engine.stage import Filter
from acutance.image import Array

_RELAXATIONS = 4
"""Passes at each scale. On a slope with a 20-pixel hole, more of them change the fill by under a tenth of a step."""
_SAFE_TO_SUM = 1e30


def first_valid(pixels: Array, missing: Array) -> Array:
    """For each channel its first valid sample, or 0 if it has none."""
    values = np.zeros(pixels.shape[2], pixels.dtype)
    for channel in range(len(values)):
        for row, holes in zip(pixels[..., channel], missing[..., channel], strict=True):
            if not holes.all():
                values[channel] = row[holes.argmin()]
                break
    return values


def plugged(pixels: Array, missing: Array) -> Array:
    """A copy whose missing cells repeat one valid value, so that they add nothing to its range."""
    return np.where(missing, first_valid(pixels, missing), pixels)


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


def hidden_pixels(missing: Array) -> Array:
    """(rows, columns): where a pixel lacks any channel that the image has at all."""
    if missing.shape[2] == 1:
        return missing[..., 0]
    planes = [missing[..., channel] for channel in range(missing.shape[2])]
    return np.logical_or.reduce([plane for plane in planes if not plane.all()] or planes)
