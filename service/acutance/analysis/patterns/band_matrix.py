"""Solves symmetric positive definite systems whose entries lie near the diagonal.

SciPy's `solveh_banded` gives the same answer, but it would be our only use of SciPy. That takes 143 MB to install,
and 0.2 s and 30 MB to import. For 8,000 unknowns it needs 0.55 ms, and this loop 0.3 ms.
"""

import numpy as np

from acutance.compiler.jit import kernel, writes
from acutance.image import Array


@kernel((writes(np.float64, 2), writes(np.float64, 1)))
def _eliminate(bands: Array, values: Array) -> None:
    count, width = bands.shape
    for row in range(count):
        reach = min(width, count - row)
        for below in range(1, reach):
            factor = bands[row, below] / bands[row, 0]
            values[row + below] -= factor * values[row]
            for column in range(below, reach):
                bands[row + below, column - below] -= factor * bands[row, column]
    for row in range(count - 1, -1, -1):
        for column in range(1, min(width, count - row)):
            values[row] -= bands[row, column] * values[row + column]
        values[row] /= bands[row, 0]


def solve_banded(bands: Array, values: Array) -> Array:
    """x with A·x = values, where `bands[i, k]` is A[i, i + k]."""
    solution = np.array(values, np.float64)
    _eliminate(np.array(bands, np.float64, order="C"), solution)
    return solution
