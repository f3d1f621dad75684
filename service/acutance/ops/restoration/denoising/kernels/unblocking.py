"""Finds a smooth, self-similar picture that would have been compressed to the same JPEG.

The error of quantising is taken off as if it were noise, and each coefficient is then put back within its step.
"""

from typing import NamedTuple

import cv2
import numpy as np

from acutance.engine.tiling import tiles
from acutance.image import Array, JpegCoding
from acutance.numerics.denoising.nl_ridge import Pass, nl_ridge
from acutance.numerics.denoising.removal import PART_SIDE, Effort
from acutance.numerics.denoising.sliding_dct import shrink
from acutance.numerics.jpeg_blocks import (
    BLOCK,
    TO_YCBCR,
    block_dct,
    cell_means,
    components,
    inverse_block_dct,
    sharpened,
)

_PART_MARGIN = 48


class _Plan(NamedTuple):
    grouping: Pass
    strengths: tuple[float, ...]
    """For each round of grouping, the variance that it takes off, as a multiple of `_error_variance`."""
    dct_share: float
    groups_colour: bool


# All constants here were chosen by PSNR on crops of 13 pictures at qualities 10 to 92; see docs/denoising.md.
_PLANS: dict[Effort, _Plan] = {
    "fast": _Plan(Pass(16, 8, (16, 16), 1, 1), (12,), 0.35, False),
    "best": _Plan(Pass(32, 5, (36, 48), 1, 1), (8, 5, 4, 3), 0, True),
}
_THRESHOLD_SQUARED, _TABLE_POWER = 8.8, 0.8
"""The first estimate drops coefficients under a threshold, which grows as this power of their frequency's step."""
_COLOUR_STRENGTH = 0.6
_BORROWED_DETAIL, _FLAT_VARIANCE = 0.7, 400
"""Colour takes this share of the detail that the brightness predicts, and less where that varies less than this."""
_REACH = 0.3
"""In steps. A coefficient lay within half a step of its stored value, but the likeliest guess is nearer than that."""


def deblocked(pixels: Array, white: float, coding: JpegCoding, is_intact: bool, effort: Effort, amount: float) -> Array:
    """(rows, columns, 1 or 3) of any depth to float32. `is_intact` says that no step has changed the pixels."""
    result = np.empty(pixels.shape, np.float32)
    back = amount * white / 255 * (np.linalg.inv(TO_YCBCR) if pixels.shape[2] == 3 else np.eye(1))
    grid = [BLOCK * side for side in (coding.chroma_cell if pixels.shape[2] == 3 else (1, 1))]
    for part in tiles(pixels.shape, PART_SIDE, _PART_MARGIN):
        given = pixels[part.outer]
        top, left = ((part.outer[axis].start - coding.origin[axis]) % grid[axis] for axis in (0, 1))
        bottom, right = -(top + given.shape[0]) % grid[0], -(left + given.shape[1]) % grid[1]
        whole = np.atleast_3d(cv2.copyMakeBorder(given, top, bottom, left, right, cv2.BORDER_REPLICATE))
        changes = _changes(components(whole, white), coding, is_intact, _PLANS[effort])
        change = np.atleast_3d(cv2.transform(cv2.merge(changes), back))[top:, left:]
        np.add(change[part.inner], pixels[part.core], out=result[part.core])
    return result


def _changes(planes: list[Array], coding: JpegCoding, is_intact: bool, plan: _Plan) -> list[Array]:
    tables = [np.reshape(steps, (BLOCK, BLOCK)).astype(np.float32) for steps in coding.steps]
    brightness, cell = _restored(planes[0], tables[0], is_intact, plan), coding.chroma_cell
    results = [brightness]
    if len(planes) > 1:
        colour_plan = plan if plan.groups_colour else plan._replace(strengths=())
        coarse = cell_means(brightness, cell)
        stored = [sharpened(cell_means(plane, cell), cell) for plane in planes[1:]]
        colours = [
            _restored(plane, table, is_intact, colour_plan, coarse)
            for plane, table in zip(stored, tables[1:], strict=True)
        ]
        results += colours if cell == (1, 1) else _enlarged(colours, coarse, brightness)
    return [np.subtract(result, plane, out=result) for result, plane in zip(results, planes, strict=True)]


def _restored(plane: Array, table: Array, is_intact: bool, plan: _Plan, brightness: Array | None = None) -> Array:
    """A plane of colour is given the `brightness` at its own size, which is the better judge of what looks alike."""
    steps, stored = np.tile(table, plane.shape[1] // BLOCK).reshape(BLOCK, -1, BLOCK), block_dct(plane)
    if is_intact:
        # The decoder clipped its pixels at black and white, which moved these off the multiples that were stored.
        stored /= steps
        np.rint(stored, out=stored)
        stored *= steps
    reach = np.float32(_REACH) * steps

    def within_steps(estimate: Array) -> Array:
        found = block_dct(estimate)
        found -= stored
        np.minimum(np.maximum(found, -reach, out=found), reach, out=found)
        return inverse_block_dct(np.add(found, stored, out=found))

    variance = _error_variance(table) * (1 if brightness is None else _COLOUR_STRENGTH)
    thresholds = _THRESHOLD_SQUARED * variance * (table / table[:3, :3].mean()) ** _TABLE_POWER
    estimate = shrunk = within_steps(shrink(plane, thresholds, None, None, 2))
    for strength in plan.strengths if plan.grouping.fits(plane.shape) else ():
        variances = np.broadcast_to(np.float32(strength * variance), plane.shape)
        (grouped,) = nl_ridge(
            [plane if estimate is shrunk else estimate], [estimate], [variances], plan.grouping, brightness
        )
        estimate = within_steps(cv2.addWeighted(shrunk, plan.dct_share, grouped, 1 - plan.dct_share, 0, dst=grouped))
    return estimate


def _error_variance(table: Array) -> float:
    """The rule of Foi, Katkovnik and Egiazarian (2007), from the mean of the nine lowest frequencies' steps."""
    return 0.69 * float(table[:3, :3].mean()) ** 1.3


def _enlarged(colours: list[Array], coarse: Array, brightness: Array) -> list[Array]:
    """Colour at full size. Where it follows the brightness, it takes on the brightness's finer detail too."""
    size, window = brightness.shape[::-1], (3, 3)
    mean = cv2.blur(coarse, window)
    spread = (cv2.blur(coarse * coarse, window) - mean * mean + _FLAT_VARIANCE) / np.float32(_BORROWED_DETAIL)
    detail = brightness - cv2.resize(coarse, size)
    results = []
    for colour in colours:
        slope = (cv2.blur(colour * coarse, window) - mean * cv2.blur(colour, window)) / spread
        results.append(cv2.accumulateProduct(cv2.resize(slope, size), detail, cv2.resize(colour, size)))
    return results
