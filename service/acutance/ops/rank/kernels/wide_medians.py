"""Medians of 9×9 and 11×11 integers, as straight code.

These networks are long, so they are kept out of `unrolled`'s kernel, which every small window has to wait for.
"""

from typing import Any

import numpy as np

from acutance.compiler.jit import INT, kernel, reads, writes
from acutance.image import Array
from acutance.ops.rank.kernels.planes import Select, as_bytes, needing_rows
from acutance.ops.rank.kernels.unrolled import Case, row_selector

_WINDOWS = 8
"""At 11×11 a pixel takes 628 comparisons with four windows at once, 470 with eight and 437 with twelve."""
_KINDS = [(side, np.dtype(depth)) for side in (9, 11) for depth in (np.uint8, np.uint16)]
_CASES: list[Case] = [
    (np.ones((side, side), bool), range(side**2 // 2, side**2 // 2 + 1), dtype) for side, dtype in _KINDS
]
_select_rows = row_selector(_CASES, _WINDOWS)


def is_wide_median(mask: Array, ranks: range, dtype: np.dtype[Any]) -> bool:
    return any(case[1:] == (ranks, dtype) and np.array_equal(case[0], mask) for case in _CASES)


def wide_median_selection(mask: Array, _ranks: range, dtype: np.dtype[Any]) -> Select:
    case = _KINDS.index((len(mask), dtype))

    def select(padded: Array, out: Array) -> None:
        _select(case, as_bytes(padded), padded.shape[2] * dtype.itemsize, as_bytes(out))

    return needing_rows(_WINDOWS, select)


@kernel((INT, reads(np.uint8, 2), INT, writes(np.uint8, 2)))
def _select(case: int, padded: Array, pixel: int, out: Array) -> None:
    height, width = out.shape
    for group in range(0, height, _WINDOWS):
        top = min(group, height - _WINDOWS)
        _select_rows(case, padded, top * padded.shape[1], pixel, out, top * width, width)
