"""Sauvola's threshold, from each window's mean and standard deviation."""

import numpy as np

from acutance.compiler.jit import DOUBLE, kernel, writes
from acutance.engine.borders import Margins
from acutance.engine.stage import Filter
from acutance.image import Array
from acutance.numerics.windows.moments import CENTRED_SUMS, as_lines, centres, filter_from_sums
from acutance.numerics.windows.sums import Strip


@kernel((*CENTRED_SUMS, DOUBLE, DOUBLE, writes(np.float32, 2)))
def _sauvola(
    given: Array, left: int, sums: Array, squares: Array, count: float, k: float, white: float, out: Array
) -> None:
    slope = k / (count * white / 2)
    for y in range(out.shape[0]):
        line = given[y, left:]
        for x in range(out.shape[1]):
            spread = count * squares[y, x] - sums[y, x] * sums[y, x]
            factor = 1 - k + slope * np.sqrt(spread if spread > 0 else 0.0)
            out[y, x] = white if count * line[x] > sums[y, x] * factor else 0.0


def sauvola_filter(rows: int, columns: int, k: float, white: float) -> Filter:
    margins = Margins.of_window(rows, columns)

    def finish(strip: Strip, sums: Array, squares: Array) -> None:
        _sauvola(*centres(strip, margins), sums, squares, rows * columns, k, white, as_lines(strip.out))

    return filter_from_sums(rows, columns, finish)
