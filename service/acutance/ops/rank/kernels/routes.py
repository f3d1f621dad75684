"""Chooses the fastest way to a window's ranks.

| Route | Serves | Taken |
| --- | --- | --- |
| `unrolled` | minimum, median and maximum of squares up to 7×7 and of disks and diamonds up to 5×5 | always |
| `wide_medians` | the median of 9×9 and 11×11 squares of uint8 and uint16 | always |
| `extremes` | any other minimum or maximum | always |
| `strips` | any ranks of up to 1,200 pixels | while fastest: up to about 11×11 at 8 bits, and 31×31 at other depths |
| `columns` | one or two ranks of an 8-bit rectangle | from there on |
| `sliding` | anything | for the rest, and on images too small to repay building a network |

The last three compete by their estimated nanoseconds for each sample, which were fitted to measurements on photos.
"""

from collections.abc import Callable
from functools import lru_cache
from math import log2
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from acutance.engine.borders import Border, Margins
from acutance.engine.stage import FLOAT32, Filter
from acutance.image import Array, Depth, Shape
from acutance.ops.rank.kernels.columns import column_selection
from acutance.ops.rank.kernels.extremes import extreme_selection
from acutance.ops.rank.kernels.network import windows_at_once
from acutance.ops.rank.kernels.planes import Select
from acutance.ops.rank.kernels.sliding import outline, sliding_selection
from acutance.ops.rank.kernels.strips import strip_selection
from acutance.ops.rank.kernels.unrolled import is_unrolled, unrolled_selection, unrolled_shortcut
from acutance.ops.rank.kernels.wide_medians import is_wide_median, wide_median_selection

Route: TypeAlias = Callable[[Array, range, np.dtype[Any]], Select]

_MAX_NETWORK_PIXELS = 1200
"""Larger networks fall out of the cache."""
_MAX_REMEMBERED_AREA = 4096


class _Estimate(NamedTuple):
    nanoseconds: float
    route: Route


def selection(mask: Array, ranks: range, dtype: np.dtype[Any], samples: int) -> Select:
    """One of `ranks`, which count from 0, in `dtype`; or the float32 mean of several. For an image of `samples`."""
    prepare = _remembered if mask.size <= _MAX_REMEMBERED_AREA else _prepare
    return prepare(mask.tobytes(), mask.shape, ranks, dtype, 1 << samples.bit_length())


def rank_filter(
    mask: Array, ranks: range, margins: Margins, shape: Shape, dtype: np.dtype[Any], border: Border
) -> Filter:
    """`selection` as a filter for an image of this shape."""
    select = selection(mask, ranks, dtype, shape.samples)
    return Filter(
        lambda padded, out, _top: select(padded, out),
        margins,
        reads=dtype,
        writes=dtype if len(ranks) == 1 else FLOAT32,
        shortcut=unrolled_shortcut(mask, ranks, dtype, shape, border),
    )


def selection_nanoseconds(mask: Array, ranks: range, samples: int, depth: Depth = "uint8") -> float:
    """For each sample."""
    return _fastest(mask, ranks, np.dtype(depth), samples).nanoseconds


def middle_ranks(count: int) -> range:
    return range((count - 1) // 2, count // 2 + 1)


def _prepare(pixels: bytes, shape: tuple[int, ...], ranks: range, dtype: np.dtype[Any], samples: int) -> Select:
    mask = np.frombuffer(pixels, bool).reshape(shape)
    return _fastest(mask, ranks, dtype, samples).route(mask, ranks, dtype)


_remembered = lru_cache(maxsize=64)(_prepare)


def _extreme(mask: Array, ranks: range, _dtype: np.dtype[Any]) -> Select:
    return extreme_selection(mask, greatest=ranks.start > 0)


def _copy(_mask: Array, _ranks: range, _dtype: np.dtype[Any]) -> Select:
    return lambda padded, out: np.copyto(out, padded)


def _fastest(mask: Array, ranks: range, dtype: np.dtype[Any], samples: int) -> _Estimate:
    if mask.size == 1:
        return _Estimate(0.1, _copy)
    count = int(np.count_nonzero(mask))
    is_extreme = len(ranks) == 1 and ranks.start in (0, count - 1)
    if is_unrolled(mask, ranks, dtype):
        return _Estimate(0.1 + (0.002 if is_extreme else 0.015) * count * dtype.itemsize, unrolled_selection)
    if is_wide_median(mask, ranks, dtype):
        return _Estimate(0.03 * count * dtype.itemsize, wide_median_selection)
    across, down = outline(mask), outline(mask.T)
    if is_extreme:
        reads = 4 * log2(count + 1) + (0 if count == mask.size else 2 * across)
        return _Estimate(0.1 + 0.008 * reads * dtype.itemsize, _extreme)
    sliding = 35 + 1.4 * min(across, down) if dtype == np.uint8 else 100 + 3.5 * min(across, down)
    estimates = [_Estimate(sliding * (3 if len(ranks) > 2 else 1), sliding_selection)]
    if dtype == np.uint8 and count == mask.size and len(ranks) <= 2:
        estimates.append(_Estimate(6.5 * len(ranks), column_selection))
    if count <= _MAX_NETWORK_PIXELS:
        comparators = (0.55 * down + 0.08 * len(ranks)) * log2(count) ** 2
        # A small network is built at once, and remembered.
        building = 5000 * comparators * windows_at_once(len(mask)) / samples if count > 81 else 0
        estimates.append(_Estimate(0.3 + 0.025 * comparators * dtype.itemsize + building, strip_selection))
    return min(estimates, key=lambda estimate: estimate.nanoseconds)
