"""Ranks of large windows from a histogram that slides with the window (Huang, Yang and Tang, 1979).

Time grows with the footprint's outline, not its area. A tile's distinct values are numbered first, which makes the
histogram short and serves 16 bits and floats alike.
"""

from itertools import product
from typing import Any

import numpy as np
from llvmlite import ir

from acutance.compiler import simd, vectors
from acutance.compiler.jit import INT, kernel, reads, subroutine, writes
from acutance.engine.parallel import each, spans
from acutance.engine.stage import per_channel
from acutance.image import Array
from acutance.ops.rank.kernels.planes import Select

_MIN_TILE = 64
_MIN_BYTE_TILE = 256
_BLOCK = 16
"""Bins are passed this many at a time. A histogram has as many empty ones before and after it."""
_BLOCK_BYTES = 4 * _BLOCK
_LEFT, _RIGHT, _TOP, _BOTTOM = range(4)
_LIMB_BITS = 8
"""A float32 is a 24-bit whole number times a power of two. Summing those whose powers share all but their last three
bits in one int64 is exact, so an outlier leaves no trace once it is out of the window."""


def outline(mask: Array) -> int:
    """How many pixels enter the footprint when it moves one step to the right."""
    return int(np.count_nonzero(mask[:, 1:] > mask[:, :-1]) + np.count_nonzero(mask[:, 0]))


def sliding_selection(mask: Array, ranks: range, dtype: np.dtype[Any]) -> Select:
    """One rank in `dtype`, or the float32 mean of several."""
    turned = outline(mask.T) < outline(mask)
    mask = mask.T if turned else mask
    framed = np.pad(mask, 1)
    # Where the footprint ends on its left, right, top and bottom.
    beyond = (framed[1:-1, :-2], framed[1:-1, 2:], framed[:-2, 1:-1], framed[2:, 1:-1])
    edges = [np.argwhere(mask > neighbours) for neighbours in beyond]
    places, starts = np.concatenate(edges), np.cumsum([0, *map(len, edges)], dtype=np.uint64)
    tile_rows, tile_columns = (max(side, _MIN_BYTE_TILE if dtype == np.uint8 else _MIN_TILE) for side in mask.shape)

    def select_tile(tile: Array, shape: tuple[int, ...]) -> Array:
        levels, keys = _numbered(tile)
        first_window = keys[: len(mask), : mask.shape[1]][mask]
        counts = np.bincount(first_window + _BLOCK, minlength=len(levels) + 2 * _BLOCK).astype(np.int32)[_BLOCK:]
        offsets = (places[:, 0] * keys.shape[1] + places[:, 1]).astype(np.uint32)
        if len(ranks) <= 2:
            found = np.empty((len(ranks), *shape), np.uint32)
            _find_ranks(keys, offsets, starts, counts, ranks.start, found)
            return levels[found[0]] if len(ranks) == 1 else levels[found].mean(axis=0, dtype=np.float64)
        sums = np.empty(shape)
        _sum_ranks(keys, offsets, starts, counts, ranks.start, ranks.stop, *_limbs(levels), sums)
        return sums / len(ranks)

    def select_plane(padded: Array, out: Array) -> None:
        if turned:
            padded, out = padded.T, out.T

        def fill(area: tuple[tuple[int, int], tuple[int, int]]) -> None:
            (top, bottom), (left, right) = area
            tile = padded[top : bottom + mask.shape[0] - 1, left : right + mask.shape[1] - 1]
            out[top:bottom, left:right] = select_tile(tile, (bottom - top, right - left))

        # A tall window makes the whole image one band, so its tiles are all that threads can share.
        each(fill, list(product(spans(out.shape[0], tile_rows), spans(out.shape[1], tile_columns))))

    run = per_channel(select_plane)
    return lambda padded, out: run(padded, out, 0)


def _numbered(tile: Array) -> tuple[Array, Array]:
    """Values in rising order, and each sample's place among them."""
    if tile.dtype == np.uint8:
        return np.arange(256, dtype=np.uint8), tile.astype(np.uint32, order="C")
    values = tile.astype(np.float32, order="C").reshape(-1)
    bits = values.view(np.int32)
    # Sorting plain integers that hold a value above its position is several times faster than `argsort`.
    tagged = (bits ^ ((bits >> 31) & 0x7FFFFFFF)).astype(np.int64) << 32 | np.arange(len(bits))
    tagged.sort()
    keys, examples = np.empty(len(bits), np.uint32), np.empty(len(bits), np.uint32)
    distinct = _number(tagged, keys, examples)
    return values[examples[:distinct]], keys.reshape(tile.shape)


@kernel((reads(np.int64, 1), writes(np.uint32, 1), writes(np.uint32, 1)))
def _number(tagged: Array, keys: Array, examples: Array) -> int:
    key, previous = 0, tagged[0] >> 32
    for index in range(len(tagged)):
        value, position = tagged[index] >> 32, np.uint32(tagged[index] & 0xFFFFFFFF)
        key += value != previous
        keys[position], examples[key], previous = key, position, value
    return key + 1


def _limbs(levels: Array) -> tuple[Array, Array, Array, Array]:
    """Each level as a whole amount of one limb's unit; its limb; each limb's unit; and a zero for each limb."""
    values = levels.astype(np.float64)
    if levels.dtype.kind == "f":
        values = np.nan_to_num(values, posinf=2.0**200, neginf=-(2.0**200), nan=2.0**200)
    powers = (np.frexp(values)[1] - 24) // _LIMB_BITS
    limbs = powers - powers.min()
    units = np.ldexp(1.0, np.arange(powers.min(), powers.max() + 1) * _LIMB_BITS)
    return (values / units[limbs]).astype(np.int64), limbs.astype(np.uint32), units, np.zeros(len(units), np.int64)


@vectors.instruction
def _sum(_typing: Any, counts: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return vectors.call_llvm(builder, "vector.reduce.add", values[0], result=values[0].type.element)

    return counts.dtype(counts), emit


@vectors.instruction
def _running_sums(_typing: Any, counts: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        sums, lanes = values[0], counts.count
        for power in range(lanes.bit_length() - 1):
            earlier = ir.Constant(sums.type, [lanes + lane - 2**power for lane in range(lanes)])
            sums = builder.add(sums, builder.shuffle_vector(ir.Constant(sums.type, None), sums, earlier))
        return sums

    return counts(counts), emit


@subroutine
def _seek(counts: Array, key: int, below: int, rank: int) -> tuple[int, int]:
    """The key that holds `rank` and the count of those below it, starting from another such pair."""
    nothing = simd.zeros(counts, _BLOCK_BYTES)
    while below > rank:
        key -= _BLOCK
        below -= _sum(simd.load(counts, key, nothing))
    while True:
        block = simd.load(counts, key, nothing)
        if below + _sum(block) > rank:
            passed = _running_sums(block) <= simd.splat(rank - below, nothing)
            return key + simd.count_lanes(passed), below + _sum(simd.where(passed, block, nothing))
        key, below = key + _BLOCK, below + _sum(block)


@subroutine
def _step(y: int, x: int, columns: int) -> tuple[int, int, int, int]:
    """The next place on a path that snakes down a tile, the side of the window that leaves and the one that enters."""
    if y % 2 == 0 and x < columns - 1:
        return y, x + 1, _LEFT, _RIGHT
    if y % 2 == 1 and x > 0:
        return y, x - 1, _RIGHT, _LEFT
    return y + 1, x, _TOP, _BOTTOM


_WINDOW = (reads(np.uint32, 2), reads(np.uint32, 1), reads(np.uint64, 1), writes(np.int32, 1))


@kernel((*_WINDOW, INT, writes(np.uint32, 3)))
def _find_ranks(keys: Array, offsets: Array, starts: Array, counts: Array, rank: int, found: Array) -> None:
    """The keys at `rank` and, if `found` has a second plane, at the next."""
    planes, rows, columns = found.shape
    flat, stride = keys.ravel(), keys.shape[1]
    y = x = key = below = 0
    while True:
        key, below = _seek(counts, key, below, rank)
        found[0, y, x] = key
        if planes == 2:
            found[1, y, x] = _seek(counts, key, below, rank + 1)[0]
        before = np.uint64(y * stride + x)
        y, x, leaving, entering = _step(y, x, columns)
        if y == rows:
            return
        after = np.uint64(y * stride + x)
        old_edge, new_edge = starts[leaving], starts[entering]
        for index in range(starts[leaving + 1] - old_edge):
            old, new = flat[before + offsets[old_edge + index]], flat[after + offsets[new_edge + index]]
            counts[old] -= 1
            counts[new] += 1
            below += int(new < key) - int(old < key)


@kernel(
    (
        *_WINDOW,
        INT,
        INT,
        reads(np.int64, 1),
        reads(np.uint32, 1),
        reads(np.float64, 1),
        writes(np.int64, 1),
        writes(np.float64, 2),
    )
)
def _sum_ranks(
    keys: Array, offsets: Array, starts: Array, counts: Array, start: int, stop: int,
    amounts: Array, limbs: Array, units: Array, totals: Array, sums: Array,
) -> None:  # fmt: skip
    """The sum of ranks `start` to `stop` − 1. `totals` holds that of the keys from `low` up to, but without, `high`."""
    rows, columns = sums.shape
    flat, stride = keys.ravel(), keys.shape[1]
    y = x = low = high = below_low = below_high = 0
    while True:
        new_low, below_low = _seek(counts, low, below_low, start)
        new_high, below_high = _seek(counts, high, below_high, stop - 1)
        for old_key, new_key, sign in ((low, new_low, -1), (high, new_high, 1)):
            weight = sign if new_key > old_key else -sign
            for key in range(min(old_key, new_key), max(old_key, new_key)):
                totals[limbs[key]] += weight * counts[key] * amounts[key]
        low, high = new_low, new_high
        excess, lacking = (start - below_low) * amounts[low], (stop - below_high) * amounts[high]
        total = 0.0
        for limb in range(len(units)):
            total += units[limb] * (totals[limb] - excess * (limb == limbs[low]) + lacking * (limb == limbs[high]))
        sums[y, x] = total
        before = np.uint64(y * stride + x)
        y, x, leaving, entering = _step(y, x, columns)
        if y == rows:
            return
        after = np.uint64(y * stride + x)
        old_edge, new_edge = starts[leaving], starts[entering]
        for index in range(starts[leaving + 1] - old_edge):
            old, new = flat[before + offsets[old_edge + index]], flat[after + offsets[new_edge + index]]
            counts[old] -= 1
            counts[new] += 1
            below_low += int(new < low) - int(old < low)
            below_high += int(new < high) - int(old < high)
            totals[limbs[old]] -= amounts[old] * ((old >= low) & (old < high))
            totals[limbs[new]] += amounts[new] * ((new >= low) & (new < high))
