"""A zlib stream (RFC 1950 and 1951) that looks for no repeats but runs of zeros, and so is quick to write.

zlib's own `Z_RLE` strategy gives much the same size, but is slower than libdeflate's full search.
"""

from typing import Any

import imagecodecs
import numpy as np

from acutance.compiler import simd
from acutance.compiler.jit import INT, kernel, reads, subroutine, writes
from acutance.image import Array

_WORD = 8
"""Bytes are taken this many at a time, and a run is made of whole words, so that few branches are mispredicted."""
_BLOCK_WORDS = 1 << 14
"""Each block has its own code, whose table takes `_TABLE_BYTES`."""
_TABLE_BYTES = 160
_END_OF_BLOCK, _SYMBOLS = 256, 286
_LONGEST_CODE = 14
"""Four codes then fit a 64-bit word, beside the 7 bits that may be left from before."""
_LONGEST_RUN = 32
"""In words. Deflate's limit is 258 bytes."""

# For a run of so many words: its length symbol, the number of extra bits after that, and their value.
_FIRST_LENGTHS = np.array(
    [8, 9, 10, 11, 13, 15, 17, 19, 23, 27, 31, 35, 43, 51, 59, 67, 83, 99, 115, 131, 163, 195, 227]
)
_PLACES = np.searchsorted(_FIRST_LENGTHS, _WORD * np.arange(_LONGEST_RUN + 1), side="right") - 1
_RUN_SYMBOLS, _EXTRA_BITS = 262 + _PLACES, (_PLACES + 1) // 4
_EXTRA_VALUES = _WORD * np.arange(_LONGEST_RUN + 1) - _FIRST_LENGTHS[_PLACES]


def compress(data: Array) -> memoryview:
    """For a C-contiguous line of uint8."""
    words = data[: len(data) // _WORD * _WORD].view(np.uint64)
    counts = np.zeros((len(words) // _BLOCK_WORDS + 1, 4, _SYMBOLS), np.int32)
    _count(data, words, counts)
    totals = counts.sum(axis=1, dtype=np.int64)
    totals[:, [0, _END_OF_BLOCK]] += 1  # A code needs two symbols.
    lengths, codes = np.zeros((2, *totals.shape), np.int64)
    _make_codes(totals, np.argsort(totals, kind="stable"), np.empty((2, 2 * _SYMBOLS), np.int64), lengths, codes)
    # A run adds up to five extra bits and one for its distance.
    bits = int((totals * lengths).sum() + 6 * totals[:, _END_OF_BLOCK:].sum())
    out = np.empty(bits // 8 + _TABLE_BYTES * len(totals) + 4 * _WORD, np.uint8)
    out[:2] = 0x78, 0x01
    end = _write(data, words, lengths, codes, out, 2)
    stream = out.data
    stream[end : end + 4] = imagecodecs.deflate_adler32(data.data).to_bytes(4, "big")  # type: ignore[arg-type]
    return stream[: end + 4]


@subroutine
def _run_at(data: Array, words: Array, index: int, stop: int) -> int:
    """How many words of zeros from `index` on can be written as copies of the byte before them."""
    if words[index] != 0 or index == 0 or data[index * _WORD - 1] != 0:
        return 0
    run = 1
    while run < _LONGEST_RUN and index + run < stop and words[index + run] == 0:
        run += 1
    return run


@kernel((reads(np.uint8, 1), reads(np.uint64, 1), writes(np.int32, 3)), borrow=True)
def _count(data: Array, words: Array, counts: Array) -> None:
    """Four tallies for each block, so that equal neighbours need not wait for one another."""
    for block in range(len(counts)):
        index, stop = block * _BLOCK_WORDS, min((block + 1) * _BLOCK_WORDS, len(words))
        while index < stop:
            run = _run_at(data, words, index, stop)
            if run:
                counts[block, 0, _RUN_SYMBOLS[run]] += 1
            else:
                for byte in range(_WORD):
                    counts[block, byte & 3, data[np.uint64(index * _WORD + byte)]] += 1
            index += max(run, 1)
    for at in range(len(words) * _WORD, len(data)):
        counts[-1, 0, data[at]] += 1


@subroutine
def _code_lengths(counts: Array, order: Array, floor: int, nodes: Array, lengths: Array) -> int:
    """Huffman's lengths for the counts, raised to `floor`, of the symbols in rising `order`. Gives the longest."""
    weights, parents, leaves = nodes[0], nodes[1], len(order)
    for leaf in range(leaves):
        weights[leaf] = max(counts[order[leaf]], floor)
    # Inner nodes are made in rising order too, so the lightest node is the next leaf or the next inner node.
    leaf, inner = 0, leaves
    for node in range(leaves, 2 * leaves - 1):
        weights[node] = 0
        for _ in range(2):
            if leaf < leaves and (inner == node or weights[leaf] <= weights[inner]):
                child, leaf = leaf, leaf + 1
            else:
                child, inner = inner, inner + 1
            weights[node] += weights[child]
            parents[child] = node
    depths, longest = weights, 0
    depths[2 * leaves - 2] = 0
    for node in range(2 * leaves - 3, -1, -1):
        depths[node] = depths[parents[node]] + 1
        if node < leaves:
            lengths[order[node]], longest = depths[node], max(longest, depths[node])
    return longest


@subroutine
def _reversed(code: int, length: int) -> int:
    """Deflate packs bits from the low end, but Huffman codes from their high end."""
    result = 0
    for bit in range(length):
        result = result << 1 | code >> bit & 1
    return result


@kernel((reads(np.int64, 2), reads(np.int64, 2), writes(np.int64, 2), writes(np.int64, 2), writes(np.int64, 2)))
def _make_codes(counts: Array, orders: Array, nodes: Array, lengths: Array, codes: Array) -> None:
    for block in range(len(counts)):
        unused, floor = 0, 1
        while counts[block, orders[block, unused]] == 0:
            unused += 1
        while _code_lengths(counts[block], orders[block, unused:], floor, nodes, lengths[block]) > _LONGEST_CODE:
            floor *= 2
        code = 0
        for length in range(1, _LONGEST_CODE + 1):
            for symbol in range(_SYMBOLS):
                if lengths[block, symbol] == length:
                    codes[block, symbol], code = _reversed(code, length), code + 1
            code *= 2


@subroutine
def _put(out: Array, state: tuple[int, int, int], bits: int, count: int) -> tuple[int, int, int]:
    """Append up to 56 bits. The state is the next byte's place, the bits that it has so far, and their number."""
    at, held, used = state
    held, used = held | bits << used, used + count
    word = simd.reinterpret(simd.zeros(out, _WORD), np.int64)
    simd.store(out, at, simd.reinterpret(simd.splat(held, word), np.uint8))
    return at + (used >> 3), held >> (used & 56), used & 7


@subroutine
def _put_table(out: Array, state: tuple[int, int, int], lengths: Array, is_last: bool) -> tuple[int, int, int]:
    """A dynamic block's header, with two distances. Every code length is spelled out in four bits."""
    state = _put(out, state, int(is_last) | 2 << 1 | (_SYMBOLS - 257) << 3 | 1 << 8 | 15 << 13, 17)
    for place in range(19):
        state = _put(out, state, 0 if place < 3 else 4, 3)
    for symbol in range(_SYMBOLS + 2):
        state = _put(out, state, _reversed(lengths[symbol] if symbol < _SYMBOLS else 1, 4), 4)
    return state


@kernel(
    (reads(np.uint8, 1), reads(np.uint64, 1), reads(np.int64, 2), reads(np.int64, 2), writes(np.uint8, 1), INT),
    borrow=True,
)
def _write(data: Array, words: Array, all_lengths: Array, all_codes: Array, out: Array, start: int) -> int:
    """Gives the place of the first byte after the blocks."""
    state: Any = start, np.int64(0), np.int64(0)
    for block in range(len(all_codes)):
        lengths, codes, is_last = all_lengths[block], all_codes[block], block == len(all_codes) - 1
        state = _put_table(out, state, lengths, is_last)
        index, stop = block * _BLOCK_WORDS, min((block + 1) * _BLOCK_WORDS, len(words))
        while index < stop:
            run = _run_at(data, words, index, stop)
            if run:
                # The last bit, a zero, is the code of distance 1.
                code, length = codes[_RUN_SYMBOLS[run]], lengths[_RUN_SYMBOLS[run]]
                state = _put(out, state, code | _EXTRA_VALUES[run] << length, length + _EXTRA_BITS[run] + 1)
            else:
                for half in range(0, _WORD, 4):
                    bits = count = 0
                    for byte in range(half, half + 4):
                        symbol = data[np.uint64(index * _WORD + byte)]
                        bits, count = bits | codes[symbol] << count, count + lengths[symbol]
                    state = _put(out, state, bits, count)
            index += max(run, 1)
        for at in range(len(words) * _WORD, len(data) if is_last else 0):
            state = _put(out, state, codes[data[at]], lengths[data[at]])
        state = _put(out, state, codes[_END_OF_BLOCK], lengths[_END_OF_BLOCK])
    return state[0] + (state[2] > 0)
