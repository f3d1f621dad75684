"""The pixels of an ordinary PNG through libdeflate, which takes half the time of libpng and zlib."""

import struct

import imagecodecs
import numpy as np

from acutance.codecs.paeth import paeth
from acutance.compiler import simd
from acutance.compiler.jit import INT, kernel, reads, writes
from acutance.image import Array

_CHUNK_START = struct.Struct(">I4s")
_SUB, _UP, _AVERAGE, _PAETH = 1, 2, 3, 4
_WIDEST_PIXEL = 8
"""In bytes. Every pixel is loaded and stored at this width, and the next one overwrites the excess."""


def unpack(chunks: memoryview, rows: int, columns: int, channels: int, bits: int) -> Array | None:
    """The samples in a run of IDAT chunks: 8 or 16 bits, not interlaced. None if anything about them is unusual."""
    bodies, position = [], 0
    while position < len(chunks):
        length, kind = _CHUNK_START.unpack_from(chunks, position)
        end = position + 8 + length
        checksum = imagecodecs.deflate_crc32(chunks[position + 4 : end])  # type: ignore[arg-type]
        if kind != b"IDAT" or checksum != int.from_bytes(chunks[end : end + 4], "big"):
            return None
        bodies.append(chunks[position + 8 : end])
        position = end + 4
    pixel = channels * bits // 8
    length = columns * pixel
    filtered = np.empty(rows * (1 + length) + _WIDEST_PIXEL, np.uint8)
    try:
        inflated = imagecodecs.deflate_decode(b"".join(bodies), out=filtered.data[:-_WIDEST_PIXEL])
    except imagecodecs.DeflateError:
        return None
    if len(inflated) != rows * (1 + length) or filtered[: len(inflated) : 1 + length].max() > _PAETH:
        return None
    # The first row is predicted from a row of zeros above it.
    lines = np.empty((1 + rows) * length + _WIDEST_PIXEL, np.uint8)
    lines[:length] = 0
    _unfilter(filtered, rows, length, pixel, lines)
    samples = lines[length:-_WIDEST_PIXEL].view(f">u{bits // 8}").reshape(rows, columns, channels)
    return samples.astype(f"u{bits // 8}", copy=False)


@kernel((reads(np.uint8, 1), INT, INT, INT, writes(np.uint8, 1)))
def _unfilter(filtered: Array, rows: int, length: int, pixel: int, lines: Array) -> None:
    zero = simd.convert(simd.zeros(lines, _WIDEST_PIXEL), np.int16)
    one, byte = simd.splat(1, zero), simd.splat(255, zero)
    for row in range(rows):
        kind, given, upper = filtered[row * (1 + length)], row * (1 + length) + 1, row * length
        left = corner = zero
        if kind == _PAETH:
            for x in range(0, length, pixel):
                above = simd.load(lines, upper + x, zero)
                left, corner = (simd.load(filtered, given + x, zero) + paeth(left, above, corner)) & byte, above
                simd.store(lines, upper + length + x, left)
        elif kind in (_SUB, _AVERAGE):
            for x in range(0, length, pixel):
                guess = left if kind == _SUB else (left + simd.load(lines, upper + x, zero)) >> one
                left = (simd.load(filtered, given + x, zero) + guess) & byte
                simd.store(lines, upper + length + x, left)
        else:
            for x in range(0, length, _WIDEST_PIXEL):
                guess = simd.load(lines, upper + x, zero) if kind == _UP else zero
                simd.store(lines, upper + length + x, simd.load(filtered, given + x, zero) + guess)
