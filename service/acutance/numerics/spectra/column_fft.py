"""The DFT down every column of a complex array, a strip of neighbouring columns at a time.

OpenCV's column pass falls out of cache on a large image and cannot be split over threads. Here vectors hold one
row of a strip, so the FFT works on all its columns at once, and a strip stays in cache for all of its stages.
On one core, 3200×4320 forth and back took 108 ms this way, 162 ms in OpenCV, 183 ms in SciPy and 349 ms in NumPy.
"""

import numpy as np

from acutance.compiler import simd
from acutance.compiler.buffers import aligned_empty
from acutance.compiler.jit import BOOL, INT, kernel, reads, writes
from acutance.engine import parallel
from acutance.image import Array
from acutance.numerics.spectra.butterflies import (
    LANES,
    LINE,
    VECTOR_BYTES,
    interleaved,
    load_line,
    parted,
    plan,
    store_line,
    transform_strip,
)

_STRIPS_A_PIECE = 8
_ROWS_AHEAD = 24


@kernel(
    (
        writes(np.float32, 2),
        INT,
        INT,
        BOOL,
        writes(np.float32, 1),
        reads(np.int64, 1),
        reads(np.float32, 1),
        reads(np.int64, 1),
    )
)
def _transform_strips(
    pairs: Array, start: int, stop: int, inverse: bool, strip: Array, radices: Array, roots: Array, places: Array
) -> None:
    """Transform whole strips in place, from float `start` to `stop` of each row."""
    length, width = pairs.shape
    scale = simd.splat(np.float32(1 / length), simd.zeros(pairs, VECTOR_BYTES))
    for left in range(start, stop, LINE):
        for y in range(length):
            ahead = (y + _ROWS_AHEAD) * width + left
            simd.prefetch(pairs, ahead + LANES - 1)
            simd.prefetch(pairs, ahead + LINE - 1)
            real, imaginary = parted(load_line(pairs, y * width + left))
            store_line(strip, y * LINE, (imaginary, real) if inverse else (real, imaginary))
        transform_strip(strip, radices, roots)
        for y in range(length):
            line = load_line(strip, places[y])
            store_line(pairs, y * width + left, interleaved((scale * line[1], scale * line[0]) if inverse else line))


def transform_columns(spectrum: Array, inverse: bool = False) -> None:
    """In place, on C-contiguous complex64 with a row count that has a `plan`. The inverse is divided by that count."""
    pairs, length = spectrum.view(np.float32), len(spectrum)

    def transform(pairs: Array, start: int, stop: int) -> None:
        _transform_strips(pairs, start, stop, inverse, aligned_empty((length * LINE,), pairs.dtype), *plan(length))

    spare = pairs.shape[1] % LINE
    whole = pairs.shape[1] - spare
    parallel.each(lambda span: transform(pairs, *span), parallel.spans(whole, _STRIPS_A_PIECE * LINE))
    if spare:
        last = np.pad(pairs[:, whole:], [(0, 0), (0, LINE - spare)])
        transform(last, 0, LINE)
        pairs[:, whole:] = last[:, :spare]
