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


def without_holes(pixels: Array, holes: Array, greatest: bool) -> Array:
    """Grey pixels whose holes hold a value that cannot be a window's greatest, or its least."""
    return np.where(holes[..., None], pixels.min() if greatest else pixels.max(), pixels)
