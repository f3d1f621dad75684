"""Point operations on integer images, as lookup tables that fold into one another."""

from functools import cache
from typing import Any

import numpy as np

from acutance.compiler.jit import DEPTHS, kernel, reads, writes
from acutance.engine.byte_table import look_up_bytes
from acutance.engine.stage import Filter, streaming
from acutance.image import Array


@cache
def every_level(dtype: np.dtype[Any]) -> Array:
    """Every value of an integer depth as float32, in the order of a table: by bit pattern."""
    levels = np.arange(256**dtype.itemsize, dtype=f"u{dtype.itemsize}").view(dtype).astype(np.float32)
    levels.flags.writeable = False
    return levels


@kernel(*[(reads(np.uint16, 1), reads(depth, 1), writes(depth, 1)) for depth in DEPTHS if depth != np.int16])
def _look_up_words(samples: Array, table: Array, out: Array) -> None:
    for index in range(len(samples)):
        out[index] = table[samples[index]]


def look_up(samples: Array, table: Array, out: Array) -> None:
    if table.dtype == np.int16:
        table, out = table.view(np.uint16), out.view(np.uint16)
    if samples.dtype == np.uint8:
        look_up_bytes(samples, table, out)
    else:
        _look_up_words(samples.reshape(-1).view(np.uint16), table, out.reshape(-1))


def table_filter(table: Array, dtype: np.dtype[Any]) -> Filter:
    """Looks samples of an integer `dtype` up in `table`."""
    step = Filter(lambda band, out, _top: look_up(band, table, out), reads=dtype, writes=table.dtype, table=table)
    return streaming(step)


def narrowed(table: Array, dtype: np.dtype[Any]) -> Array:
    """The table in an integer dtype if that loses nothing, so that exact steps stay in integers."""
    with np.errstate(invalid="ignore"):
        whole = table.astype(dtype)
    return whole if np.array_equal(whole, table) else np.ascontiguousarray(table, np.float32)
