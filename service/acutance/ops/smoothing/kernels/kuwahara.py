"""Kuwahara's filter: the mean of the calmest quarter of each window."""

import numpy as np

from acutance.compiler import simd
from acutance.compiler.jit import DOUBLE, kernel, reads, writes
from acutance.engine.borders import Margins
from acutance.engine.stage import Filter
from acutance.image import Array
from acutance.numerics.windows.moments import as_lines, box_sums
from acutance.numerics.windows.sums import BoxSum, strips


@kernel((reads(np.float64, 2), reads(np.float64, 2), DOUBLE, reads(np.int64, 1), writes(np.float32, 2)))
def _calmest_mean(sums: Array, squares: Array, count: float, corners: Array, out: Array) -> None:
    zero = simd.zeros(sums, 128)
    counts, length = simd.splat(count, zero), out.shape[1]
    for y in range(out.shape[0]):
        for x in simd.starts(length, simd.lanes(zero)):
            least, chosen = simd.splat(np.inf, zero), simd.load(sums, y * sums.shape[1] + x, zero)
            for corner in range(4):
                at = y * sums.shape[1] + x + corners[corner]
                total = simd.load(sums, at, zero)
                spread = counts * simd.load(squares, at, zero) - total * total
                chosen, least = simd.where(spread < least, total, chosen), simd.minimum(spread, least)
            simd.store(out, y * length + x, chosen / counts)


def kuwahara_filter(rows: int, columns: int) -> Filter:
    box = BoxSum((rows + 1) // 2, (columns + 1) // 2)
    down, across = rows - box.rows, columns - box.columns

    def run(padded: Array, out: Array, top: int) -> None:
        for strip in strips(padded, out, top, 2 * box.rows):
            _, width, channels = strip.out.shape
            below, beside = down * (width + across) * channels, across * channels
            corners = np.array([0, beside, below, below + beside])
            sums, squares = box_sums(box, strip.padded, (len(strip.out) + down, width + across, channels), strip.top)
            _calmest_mean(sums, squares, box.rows * box.columns, corners, as_lines(strip.out))

    return Filter(run, Margins.of_window(rows, columns))
