"""Counts samples by level, and looks float samples up by the same bins."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from acutance.compiler.jit import DOUBLE, INT, kernel, reads, subroutine, writes
from acutance.engine import parallel
from acutance.image import Array

_PIECE = 1 << 21
"""The fewest samples that a thread takes, since each piece has a table of its own to clear and add up."""
_BLOCK = 1 << 15
"""So many samples, as float32, stay in cache."""
_PAIRS_PAY_FROM = 1 << 17
"""Below this many bytes, clearing a table of 65,536 pairs costs more than it saves."""
_MOST_PIECES = 16


class Bins(NamedTuple):
    """Bin i holds the values nearest to (first + i)/per_level. The end bins also hold everything beyond."""

    first: int
    length: int
    per_level: float = 1.0

    @property
    def levels(self) -> Array:
        return (self.first + np.arange(self.length, dtype=np.float64)) / self.per_level


@kernel((reads(np.uint16, 1), writes(np.uint32, 1)))
def _count_words(words: Array, counts: Array) -> None:
    for index in range(len(words)):
        counts[words[index]] += np.uint32(1)


@subroutine
def _bin(value: float, per_level: float, first: float, last: float) -> Any:
    place = np.float64(value) * per_level - first + 0.5
    # NaN fails every comparison, so it lands in bin 0 and never outside the table.
    return np.uint32(np.int32(min(place, last) if place > 0 else 0.0))


@kernel((reads(np.float32, 1), DOUBLE, DOUBLE, INT, writes(np.uint32, 1), writes(np.uint32, 1)))
def _count_floats(values: Array, per_level: float, first: float, last: int, places: Array, counts: Array) -> None:
    for start in range(0, len(values), len(places)):
        block = values[start : start + len(places)]
        for index in range(len(block)):
            places[index] = _bin(block[index], per_level, first, np.float64(last))
        for index in range(len(block)):
            counts[places[index]] += np.uint32(1)


@kernel((reads(np.float32, 1), DOUBLE, DOUBLE, reads(np.float32, 1), writes(np.float32, 1)))
def _look_up_floats(values: Array, per_level: float, first: float, table: Array, out: Array) -> None:
    last = np.float64(len(table) - 1)
    for index in range(len(values)):
        out[index] = table[_bin(values[index], per_level, first, last)]


def look_up_binned(values: Array, bins: Bins, table: Array) -> Array:
    """The float32 `table` entry of each float32 value's bin."""
    out = np.empty(values.shape, np.float32)
    _look_up_floats(values.ravel(), bins.per_level, bins.first, table, out.ravel())
    return out


def _summed(count: Callable[[Array], Array], samples: Array) -> Array:
    """The counts of all the samples, from those of flat pieces that threads can share."""
    flat = samples.ravel()
    length = flat.size if parallel.thread_count() == 1 else max(_PIECE, flat.size // _MOST_PIECES)
    pieces = [flat[start:stop] for start, stop in parallel.spans(flat.size, min(length, 1 << 31))]
    return np.array(parallel.each(count, pieces), np.int64).sum(axis=0)


def _count_bit_patterns(samples: Array) -> Array:
    if samples.itemsize == 1 and samples.size < _PAIRS_PAY_FROM:
        return np.bincount(samples, minlength=256)
    counts = np.zeros(1 << 16, np.uint32)
    if samples.itemsize == 2:
        _count_words(samples.view(np.uint16), counts)
        return counts
    # Writing to the table is the slow part. Counting two bytes as one 16-bit word halves the writes.
    odd = samples.size % 2
    _count_words(samples[: samples.size - odd].view(np.uint16), counts)
    pairs = counts.reshape(256, 256)
    totals = pairs.sum(axis=0, dtype=np.uint32) + pairs.sum(axis=1, dtype=np.uint32)
    totals[samples[-1]] += odd
    return totals


def count_levels(samples: Array) -> tuple[Bins, Array]:
    """How many integer samples hold each level of their dtype, from the lowest."""
    counts = _summed(_count_bit_patterns, samples)
    lowest = int(np.iinfo(samples.dtype).min)
    return Bins(lowest, len(counts)), np.roll(counts, lowest) if lowest else counts


def count_binned(samples: Array, bins: Bins) -> Array:
    """How many samples, of any depth, fall in each bin."""

    def count(piece: Array) -> Array:
        counts, places = np.zeros(bins.length, np.uint32), np.empty(1024, np.uint32)
        for start, stop in parallel.spans(len(piece), _BLOCK):
            block = piece[start:stop].astype(np.float32, copy=False)
            _count_floats(block, bins.per_level, bins.first, bins.length - 1, places, counts)
        return counts

    return _summed(count, samples)
