"""Ranks among the valid cells of a window."""

from collections.abc import Callable

import numpy as np

from acutance.framework.valid_cells import Reduction, valid_counts
from acutance.image import Array


def mean_of_ranks(ranks_among: Callable[[Array], tuple[Array, Array]]) -> Reduction:
    """`ranks_among` gives, for each count of valid cells, the first and the last rank to average, from 0."""

    def reduce(windows: Array, _centres: Array) -> Array:
        first, last = (ranks[:, None] for ranks in ranks_among(valid_counts(windows)))
        windows.sort(axis=1)  # NaN goes last.
        if (last - first <= 1).all():
            ends = [np.take_along_axis(windows, ranks, axis=1)[:, 0].astype(np.float64) for ranks in (first, last)]
            return (ends[0] + ends[1]) / 2
        ranks = np.arange(windows.shape[1])
        return windows.mean(axis=1, dtype=np.float64, where=(ranks >= first) & (ranks <= last))

    return reduce


def growing_median(max_side: int, keep_centre: bool) -> Reduction:
    """The adaptive median, of whole square windows."""
    median_of = mean_of_ranks(lambda counts: ((counts - 1) // 2, counts // 2))

    def reduce(windows: Array, centres: Array) -> Array:
        squares, result, undecided = windows.reshape(-1, max_side, max_side), centres.copy(), np.arange(len(centres))
        for margin in reversed(range(max_side // 2)):
            inner, own = np.s_[margin : max_side - margin], centres[undecided]
            cells = squares[undecided, inner, inner].reshape(len(undecided), -1)
            low, high, median = np.nanmin(cells, axis=1), np.nanmax(cells, axis=1), median_of(cells, own)
            decided = (low < median) & (median < high)
            result[undecided] = np.where(np.where(decided, (low < own) & (own < high), keep_centre), own, median)
            if not len(undecided := undecided[~decided]):
                break
        return result

    return reduce


def value_of_all(neighbours: Array, centres: Array) -> Array:
    """The one value that all valid neighbours hold; else the centre."""
    low = np.nanmin(neighbours, axis=1)
    return np.where(low == np.nanmax(neighbours, axis=1), low, centres)


def without_holes(pixels: Array, holes: Array, greatest: bool) -> Array:
    """Grey pixels whose holes hold a value that cannot be a window's greatest, or its least."""
    return np.where(holes[..., None], pixels.min() if greatest else pixels.max(), pixels)
