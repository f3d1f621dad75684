"""What lies beyond an image's edge, and how far a window reaches into it."""

from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from acutance.compiler.jit import DEPTHS, INT, kernel, reads, writes
from acutance.image import Array

Border: TypeAlias = Literal["reflect", "mirror", "replicate", "wrap", "zero"]


class Margins(NamedTuple):
    top: int = 0
    bottom: int = 0
    left: int = 0
    right: int = 0

    @classmethod
    def of_window(cls, rows: int, columns: int) -> "Margins":
        """A window of length n covers offsets −(n−1)//2 to n//2."""
        return cls((rows - 1) // 2, rows // 2, (columns - 1) // 2, columns // 2)


def source_indexes(start: int, stop: int, length: int, border: Border) -> Array:
    """Which of `length` lines each position from `start` to `stop` shows; −1 stands for zeros."""
    positions = np.arange(start, stop)
    if start >= 0 and stop <= length:
        return positions
    if border == "zero":
        return np.where((positions >= 0) & (positions < length), positions, -1)
    if border == "wrap":
        return positions % length
    if border == "replicate" or length == 1:
        return np.minimum(np.maximum(positions, 0), length - 1)
    if border == "reflect":
        positions %= 2 * length
        return np.minimum(positions, 2 * length - 1 - positions)
    positions %= 2 * length - 2
    return np.minimum(positions, 2 * length - 2 - positions)


def outer_columns(columns: int, left: int, right: int, border: Border) -> Array:
    """The source of each padding column: those on the left, then those on the right."""
    return np.concatenate(
        [source_indexes(-left, 0, columns, border), source_indexes(columns, columns + right, columns, border)]
    )


@kernel(
    *[
        (reads(source, 3), reads(np.int64, 1), reads(np.int64, 1), INT, writes(target, 3))
        for source in DEPTHS
        for target in dict.fromkeys((source, np.float32))
    ]
)
def gather(source: Array, rows: Array, outer: Array, left: int, padded: Array) -> None:
    """Fill `padded` with the given rows of `source`, and the `outer` columns on either side."""
    _, columns, channels = source.shape
    length, padded_length = columns * channels, padded.shape[1] * channels
    samples, target = source.ravel(), padded.ravel()
    for y in range(len(rows)):
        line = target[y * padded_length :]
        if rows[y] < 0:
            for x in range(padded_length):
                line[x] = 0
            continue
        given, middle = samples[rows[y] * length :], line[left * channels :]
        for x in range(length):
            middle[x] = given[x]
        for index in range(len(outer)):
            start = (index if index < left else index + columns) * channels
            for channel in range(channels):
                line[start + channel] = given[outer[index] * channels + channel] if outer[index] >= 0 else 0


def pad(pixels: Array, margins: Margins, border: Border, as_float: bool = False) -> Array:
    """A whole (rows, columns) or (rows, columns, channels) array with margins added, which may be larger than it."""
    source = np.ascontiguousarray(pixels if pixels.ndim == 3 else pixels[..., None])
    rows, columns, channels = source.shape
    indexes = source_indexes(-margins.top, rows + margins.bottom, rows, border)
    shape = (len(indexes), margins.left + columns + margins.right, channels)
    padded = np.empty(shape, np.float32 if as_float else source.dtype)
    gather(source, indexes, outer_columns(columns, margins.left, margins.right, border), margins.left, padded)
    return padded if pixels.ndim == 3 else padded[..., 0]
