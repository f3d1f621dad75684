"""Each window's mean and variance, as float64 sums S of its samples and Q of their squares.

For whole levels n·Q − S² is exact.
"""

from collections.abc import Callable

import numpy as np

from acutance.compiler.jit import DOUBLE, INT, reads
from acutance.engine.borders import Margins
from acutance.engine.stage import Filter
from acutance.image import Array
from acutance.numerics.windows.sums import BoxSum, Strip, strips

CENTRED_SUMS = (reads(np.float32, 2), INT, reads(np.float64, 2), reads(np.float64, 2), DOUBLE)


def as_lines(band: Array) -> Array:
    return band.reshape(len(band), -1)


def box_sums(box: BoxSum, padded: Array, shape: tuple[int, ...], top: int) -> tuple[Array, Array]:
    sums, squares = np.empty(shape), np.empty(shape)
    box.apply(padded, sums, top)
    box.apply(padded, squares, top, squared=True)
    return as_lines(sums), as_lines(squares)


def filter_from_sums(rows: int, columns: int, finish: Callable[[Strip, Array, Array], None]) -> Filter:
    box = BoxSum(rows, columns)

    def run(padded: Array, out: Array, top: int) -> None:
        for strip in strips(padded, out, top, rows):
            finish(strip, *box_sums(box, strip.padded, strip.out.shape, strip.top))

    return Filter(run, Margins.of_window(rows, columns))


def centres(strip: Strip, margins: Margins) -> tuple[Array, int]:
    """The strip's own rows, and the sample at which its own columns start."""
    return as_lines(strip.padded)[margins.top :], margins.left * strip.out.shape[2]
