"""Filters and compresses a PNG's rows, by whichever of two ways makes the smaller file.

Pictures with repeats, such as text and drawings, suit the Up filter and libdeflate's fastest level. Smooth photos
have few repeats: Paeth's filter and `huffman` make them about a tenth smaller, in a third of the time.
"""

import imagecodecs
import numpy as np

from acutance.codecs import huffman
from acutance.codecs.paeth import paeth
from acutance.compiler import simd
from acutance.compiler.jit import INT, kernel, reads, writes
from acutance.image import Array

_UP, _PAETH = 2, 4
_LANES = 32
_LEAST_BYTES_FOR_A_TRIAL = 1 << 19
"""Below this, libdeflate takes under 3 ms."""
_TRIAL_RUNS, _TRIAL_SHARE = 16, 24
"""Both ways are tried on this many runs of rows, which together make one part in this many of the picture."""
_CLEAR_WIN = 0.98
"""The trial is only a sample, and its short runs hide some repeats from libdeflate."""


def pack(lines: Array, pixel: int) -> memoryview:
    """The zlib stream for (rows, bytes in a row) of uint8, whose pixels take `pixel` bytes."""
    rows, length = lines.shape
    if lines.size >= _LEAST_BYTES_FOR_A_TRIAL and length >= _LANES + pixel and rows >= 4 * _TRIAL_RUNS:
        height = max(2, rows // (_TRIAL_RUNS * _TRIAL_SHARE))
        tops = (2 * np.arange(_TRIAL_RUNS) + 1) * rows // (2 * _TRIAL_RUNS)
        runs = [lines[top - 1 : top + height] for top in tops]
        by_paeth = huffman.compress(np.concatenate([_by_paeth(run, pixel)[1:] for run in runs]).reshape(-1))
        if len(by_paeth) < _CLEAR_WIN * len(_deflated(np.concatenate([_by_up(run)[1:] for run in runs]))):
            return huffman.compress(_by_paeth(lines, pixel).reshape(-1))
    return _deflated(_by_up(lines))


def _deflated(filtered: Array) -> memoryview:
    return memoryview(imagecodecs.deflate_encode(filtered.data.cast("B"), level=1))  # type: ignore[arg-type]


def _by_up(lines: Array) -> Array:
    filtered = np.empty((len(lines), 1 + lines.shape[1]), np.uint8)
    filtered[:, 0] = _UP
    filtered[0, 1:] = lines[0]
    np.subtract(lines[1:], lines[:-1], out=filtered[1:, 1:])
    return filtered


def _by_paeth(lines: Array, pixel: int) -> Array:
    filtered = np.empty((len(lines), 1 + lines.shape[1]), np.uint8)
    # With nothing to its left, a pixel is predicted from above; with nothing above, from its left.
    filtered[:, : 1 + pixel] = _by_up(lines[:, :pixel])
    filtered[:, 0] = _PAETH
    filtered[0, 1 + pixel :] = lines[0, pixel:] - lines[0, :-pixel]
    _paeth_inside(lines, pixel, filtered)
    return filtered


@kernel((reads(np.uint8, 2), INT, writes(np.uint8, 2)))
def _paeth_inside(lines: Array, pixel: int, filtered: Array) -> None:
    rows, length = lines.shape
    like = simd.convert(simd.zeros(lines, _LANES), np.int16)
    for row in range(1, rows):
        for x in simd.starts(length - pixel, _LANES):
            at = row * length + pixel + x
            left, above = simd.load(lines, at - pixel, like), simd.load(lines, at - length, like)
            guess = paeth(left, above, simd.load(lines, at - length - pixel, like))
            simd.store(filtered, at + row + 1, simd.load(lines, at, like) - guess)
