"""Small copies of a picture, on which its lighting is measured, and the way back to full size."""

import math

import cv2
import numpy as np

from acutance.compiler.jit import DEPTHS, DOUBLE, INT, kernel, reads, writes
from acutance.engine import parallel
from acutance.image import Array

_CELL_ROWS = 32
_FURTHEST = 1e6
"""Times white. A copy is clipped here, so that its squares and powers stay within float32."""


@kernel(*[(reads(depth, 3), INT, DOUBLE, writes(np.float64, 1), writes(np.float32, 3)) for depth in DEPTHS])
def _average_cells(pixels: Array, cell: int, scale: float, sums: Array, out: Array) -> None:
    rows, columns, channels = pixels.shape
    for row in range(out.shape[0]):
        top, bottom = row * cell, min(row * cell + cell, rows)
        sums[:] = 0
        for y in range(top, bottom):
            line = pixels[y].ravel()
            for x in range(len(line)):
                sums[x] += line[x]
        for column in range(out.shape[1]):
            left, right = column * cell, min(column * cell + cell, columns)
            factor = scale / ((bottom - top) * (right - left))
            for channel in range(channels):
                total = 0.0
                for x in range(left, right):
                    total += sums[np.uint64(x * channels + channel)]
                out[row, column, channel] = min(max(total * factor, -_FURTHEST), _FURTHEST)


def cell_for(pixels: Array, most: int) -> int:
    """The side of the smallest square cells of which the picture has no more than about `most`."""
    return math.ceil(math.sqrt(pixels.shape[0] * pixels.shape[1] / most))


def shrunk(pixels: Array, cell: int, white: float = 1) -> Array:
    """The mean of each square cell, as float32 shares of white. The last cells on each side may be partial."""
    rows, columns, channels = pixels.shape
    out = np.empty((-(-rows // cell), -(-columns // cell), channels), np.float32)

    def average(span: tuple[int, int]) -> None:
        band = np.ascontiguousarray(pixels[span[0] * cell : span[1] * cell])
        _average_cells(band, cell, 1 / white, np.empty(columns * channels), out[span[0] : span[1]])

    parallel.each(average, parallel.spans(len(out), _CELL_ROWS))
    return out


def seen_cells(alpha: Array | None, cell: int) -> Array | None:
    """Which cells have no wholly transparent pixel."""
    return None if alpha is None else shrunk((alpha <= 0).view(np.uint8)[..., None], cell)[..., 0] == 0


@kernel((reads(np.float32, 2), INT, INT, INT, writes(np.float32, 2)))
def _between_rows(lines: Array, first: int, cell: int, top: int, out: Array) -> None:
    """`lines` are the rows of cells from number `first` on, each already as wide as the picture."""
    for y in range(len(out)):
        place = min(max((top + y + 0.5) / cell - 0.5 - first, 0.0), len(lines) - 1.0)
        row = int(place)
        upper, lower, share = lines[row], lines[min(row + 1, len(lines) - 1)], np.float32(place - row)
        for x in range(out.shape[1]):
            out[y, x] = upper[x] + share * (lower[x] - upper[x])


def enlarged(cells: Array, cell: int, top: int, shape: tuple[int, ...]) -> Array:
    """A new band of this shape, from row `top` on, interpolated linearly from a float32 plane of cells."""
    rows, columns = shape[:2]
    if cell == 1:
        return cells[top : top + rows].copy()
    first = max(top // cell - 1, 0)
    needed = cells[first : (top + rows - 1) // cell + 2]
    out = np.empty((rows, columns), np.float32)
    _between_rows(cv2.resize(needed, (cells.shape[1] * cell, len(needed))), first, cell, top, out)
    return out


def broadly_blurred(values: Array, sigma: float) -> Array:
    """Close to a Gaussian blur, in a time that does not grow with sigma: three box blurs."""
    side = 2 * round(sigma) + 1
    for _ in range(3):
        values = cv2.blur(values, (side, side), borderType=cv2.BORDER_REFLECT).reshape(values.shape)
    return values


def ramp(value: float, start: float, end: float) -> float:
    """0 up to `start` and 1 from `end` on, either way round, so that similar pictures get similar treatment."""
    return min(max((float(value) - start) / (end - start), 0.0), 1.0)
