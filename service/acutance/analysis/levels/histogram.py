"""Histograms, and the levels that are read from them: quantiles and Otsu's threshold."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from acutance.analysis.levels.pooled import Pooled, Samples, ranked_floats, total
from acutance.image import Array, Depth
from acutance.numerics.counting import Bins, count_binned, count_levels

FLOAT_BINS = 1 << 16
MAX_BINS = 1 << 20
"""Values that range further than this many bins get wider bins."""
_LARGEST = float(np.finfo(np.float32).max)


class Histogram(NamedTuple):
    bins: Bins
    counts: Array

    @property
    def cumulative_shares(self) -> Array:
        totals = np.cumsum(self.counts)
        return totals / totals[-1]


def visible(pixels: Array, alpha: Array | None) -> Array:
    """The pixels that are not wholly transparent, as one column; all of them if none or all are."""
    if alpha is None or np.count_nonzero(alpha) in (0, alpha.size):
        return pixels
    return np.compress(alpha.ravel() != 0, pixels.reshape(alpha.size, 1, -1), axis=0)


def extremes(samples: Samples) -> tuple[float, float]:
    """The least and greatest sample, finite even after a step has overflowed."""
    ends = total(samples, "extremes", lambda part: (part.min(), part.max()), _wider)
    least, most = map(float, ends)
    return (least, most) if math.isfinite(least) and math.isfinite(most) else (-_LARGEST, _LARGEST)


def _wider(first: tuple[Any, Any], second: tuple[Any, Any]) -> tuple[Any, Any]:
    return np.minimum(first[0], second[0]), np.maximum(first[1], second[1])


def _level_counts(samples: Samples) -> tuple[Bins, Array]:
    return total(samples, "levels", count_levels, lambda first, second: (first[0], first[1] + second[1]))


def bins_between(low: float, high: float, depth: Depth, white: float) -> Bins:
    """Whole levels, or for float images 65,536 bins from 0 to white, carried on as far as `low` and `high`."""
    per_level = (FLOAT_BINS - 1) / white if depth == "float32" else 1.0
    low, high = min(low, 0), max(high, white)
    per_level = min(per_level, MAX_BINS / (high - low))
    first = math.floor(low * per_level + 0.5)
    return Bins(first, math.floor(high * per_level + 0.5) - first + 1, per_level)


def histogram(samples: Samples, depth: Depth, white: float) -> Histogram:
    """Every sample, counted at its nearest level. The bins start at 0 unless a sample is negative."""
    if samples.dtype.kind == "f" or depth == "float32":
        least, most = extremes(samples)
        if depth == "float32" and 0 < max(most, -least) < white / 256:
            white = max(most, -least)  # Measurements in small units would otherwise share a few bins.
        bins = bins_between(least, most, depth, white)
        return Histogram(bins, total(samples, bins, lambda part: count_binned(part, bins), np.add))
    bins, counts = _level_counts(samples)
    unused = min(int(np.argmax(counts > 0)), -bins.first)
    return Histogram(Bins(bins.first + unused, bins.length - unused), counts[unused:])


def quantiles(samples: Samples, shares: Sequence[float]) -> list[float]:
    """Exact quantiles, interpolated between neighbouring ranks as `numpy.quantile` does."""

    def ranks_among(count: int) -> Array:
        below = np.floor(np.array(shares) * (count - 1)).astype(np.int64)
        return np.array([below, np.minimum(below + 1, count - 1)])

    if samples.dtype.kind != "f":
        bins, counts = _level_counts(samples)
        count = int(counts.sum())
        pairs = bins.first + np.searchsorted(np.cumsum(counts), ranks_among(count), side="right")
    elif isinstance(samples, Pooled):
        count, pairs = ranked_floats(samples, ranks_among)
    else:
        count, values = samples.size, samples.flatten()
        pairs = np.array([_rank_and_next(values, rank) for rank in ranks_among(count)[0]]).T
    lower, upper = np.nan_to_num(pairs).astype(np.float64)
    return (lower + (upper - lower) * (np.array(shares) * (count - 1) % 1)).tolist()


def _rank_and_next(values: Array, rank: int) -> tuple[float, float]:
    # NumPy vectorises a partition about one rank, but not about several.
    values.partition(rank)
    return values[rank], values[min(rank + 1, len(values) - 1) :].min()


def otsu_level(samples: Samples, depth: Depth, white: float) -> float:
    """The top of the darker class in the split with the most variance between classes (Otsu 1979)."""
    bins, counts = histogram(samples, depth, white)
    occupied = np.flatnonzero(counts)
    if len(occupied) == 1:
        # One class has no split. Calling it light or dark by its own level keeps a blank page white.
        least, most = extremes(samples)
        return white / 2 if not least <= white / 2 < most else most
    weights = counts[occupied].astype(np.float64)
    below, moment = np.cumsum(weights), np.cumsum(weights * occupied)
    between = (moment[-1] * below[:-1] - moment[:-1] * below[-1]) ** 2 / (below[:-1] * (below[-1] - below[:-1]))
    top = bins.first + int(occupied[np.argmax(between)])
    # A bin of fractional samples reaches half a bin above its level; float32 must not round up into the next.
    return (top + (0.49 if samples.dtype.kind == "f" else 0)) / bins.per_level
