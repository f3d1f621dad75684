"""Runs a chain of filters a band of rows at a time, so that no image between them is ever held whole."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache, partial
from time import perf_counter
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from acutance.compiler.buffers import aligned_empty
from acutance.engine import parallel
from acutance.engine.borders import Border, gather, outer_columns, source_indexes
from acutance.engine.overflow import all_finite, check_finite
from acutance.engine.rounding import Rounding
from acutance.engine.stage import MIN_COLUMNS, Filter, Stopwatch
from acutance.engine.tables import every_level, narrowed, table_filter
from acutance.image import Array, Shape

BAND_BYTES = 1 << 19
"""The size of a band's widest buffer. Smaller bands spend more time in Python, and larger ones fall out of cache."""
ROWS_PER_MARGIN_ROW = 6
"""Margin rows are read, and in a chain computed, twice. This bounds that waste."""
MAX_FUSED_MARGIN = 48
"""Past this many margin rows, holding the image between two filters is cheaper than computing rows twice."""
MIN_THREADED_SAMPLES = 1 << 17
MAX_UNFUSED_BYTES = 1 << 23
"""Up to this size an image stays in the last-level cache between one shortcut and the next."""
_PIECES_PER_THREAD = 4
_SAMPLED_STRIPS = 16

BandPainter: TypeAlias = Callable[[Array, int, Rounding | None], None]
"""`paint(out, top, rounding)` fills `out` with the rows from `top` on: as float32, or else through the rounding."""


class _Rows(NamedTuple):
    wanted: range
    whole: range
    """The rows of the image, numbered as the chain's own are. A slab's chain has only some of them."""


class Chain:
    """Pixels that are computed when first needed."""

    def __init__(self, source: Array, filters: tuple[Filter, ...] = (), rows: _Rows | None = None) -> None:
        self._source = source
        self._filters = filters
        self._rows = rows or _Rows(range(len(source)), range(len(source)))

    @classmethod
    def painted(cls, shape: Shape, paint: BandPainter, stopwatch: Stopwatch) -> "Chain":
        """Pixels that are made, a band at a time, from something other than the same rows of a source."""
        blank = np.broadcast_to(np.uint8(0), shape)

        def painting(rounding: Rounding | None) -> Filter:
            step = Filter(lambda _blank, out, top: paint(out, top, rounding), reads=blank.dtype, stopwatch=stopwatch)
            return replace(step, writes=rounding.dtype) if rounding else replace(step, rounded=painting)

        return cls(blank, (painting(None),))

    @property
    def shape(self) -> Shape:
        rows, columns, channels = self._source.shape
        for step in self._filters:
            channels = step.channels or channels
        return Shape(rows, columns, channels)

    @property
    def dtype(self) -> np.dtype[Any]:
        return self._filters[-1].writes if self._filters else self._source.dtype

    @property
    def is_pending(self) -> bool:
        return bool(self._filters)

    def only(self, rows: slice, top: int, height: int) -> "Chain":
        """The same shape, with zeros in the other rows wherever that saves work. No window may follow.

        These rows begin at row `top` of an image that is `height` tall.
        """
        wanted = range(len(self._source))[rows]
        return Chain(self._source, self._filters, _Rows(wanted, range(wanted.start - top, wanted.start - top + height)))

    def then(self, step: Filter) -> "Chain":
        """This chain with one more filter. Neighbouring point filters on integers become one table."""
        earlier = self._filters
        if step.curve is not None:
            dtype, levels = self.dtype, None
            # A table with an infinite entry stays a filter of its own, to see whether any sample has that level.
            if earlier and earlier[-1].table is not None and all_finite(earlier[-1].table):
                dtype, levels, earlier = earlier[-1].reads, earlier[-1].table.astype(np.float32), earlier[:-1]
            elif dtype.kind != "f" and (dtype.itemsize == 1 or self.shape.samples > 1 << 16):
                levels = every_level(dtype)
            if levels is not None:
                step = replace(table_filter(narrowed(step.curve(levels), dtype), dtype), stopwatch=step.stopwatch)
        elif earlier and _margin_rows(step) and sum(map(_margin_rows, (*earlier, step))) > MAX_FUSED_MARGIN:
            return Chain(self.checked(), (step,))
        return Chain(self._source, (*earlier, step), self._rows)

    def rounded(self, rounding: Rounding) -> "Chain":
        if self.dtype == rounding.dtype and np.iinfo(self.dtype).max == rounding.high:
            return self
        if self._filters and self._filters[-1].table is not None:
            return Chain(self._source, (*self._filters[:-1], rounding.folded_into(self._filters[-1])), self._rows)
        if self._filters and (last := self._filters[-1]).rounded and (fused := last.rounded(rounding)):
            fused = replace(fused, border=last.border, stopwatch=last.stopwatch, rounded=None)
            return Chain(self._source, (*self._filters[:-1], fused), self._rows)
        return self.then(rounding.filter())

    def some_rows(self, samples: int) -> tuple[Array, int]:
        """Evenly spaced rows of the result that hold about this many samples, or all rows. The rest is not computed.

        The number counts those of the whole image, of which a slab has only some.
        """
        (wanted, whole), (_, columns, channels) = self._rows, self.shape
        rows, count = len(whole), max(_SAMPLED_STRIPS, samples // (columns * channels))
        if count >= rows:
            return Chain(self._source, self._filters, self._rows).compute()[wanted.start : wanted.stop], rows
        parts = [np.empty((0, columns, channels), self.dtype)]
        if all(step.table is not None or step.curve is not None for step in self._filters):
            picked = whole.start + (2 * np.arange(count) + 1) * rows // (2 * count)
            picked = picked[(picked >= wanted.start) & (picked < wanted.stop)]
            return Chain(self._source[picked], self._filters).compute() if picked.size else parts[0], count
        # Each strip also costs its margins, so tall windows get fewer strips.
        strips = min(_SAMPLED_STRIPS, max(3, rows // (4 * sum(map(_margin_rows, self._filters)) + 1)))
        height, run = count // _SAMPLED_STRIPS, _Run(self._source, self._filters)
        for strip in range(strips):
            top = whole.start + (2 * strip + 1) * (rows - height) // (2 * strips)
            if (start := max(top, wanted.start)) < (stop := min(top + height, wanted.stop)):
                parts.append(run._filtered(len(self._filters) - 1, start, stop))
        return np.concatenate(parts), strips * height

    def checked(self) -> Array:
        """The pixels. Raises `Overflow` if the filters that had still to run made any infinite."""
        if not self._filters:
            return self._source
        position = self._filters[-1].stopwatch.position
        return check_finite(self.compute(), position)

    def compute(self) -> Array:
        if self._filters:
            started = perf_counter()
            run = _Run(self._source, self._filters)
            self._source = run.result(self.shape, self._rows.wanted)
            share = (perf_counter() - started) / (sum(run.seconds) or 1)
            for step, seconds in zip(self._filters, run.seconds, strict=True):
                step.stopwatch.seconds += seconds * share
            self._filters = ()
        return self._source


# Images come in a few sizes, and each costs several NumPy calls for every band.
_source_indexes, _outer_columns = lru_cache(maxsize=256)(source_indexes), lru_cache(maxsize=64)(outer_columns)


@lru_cache(maxsize=256)
def _runs_of_rows(start: int, stop: int, rows: int, border: Border) -> tuple[list[tuple[int, int]], Array]:
    """The spans of an image's rows that `start` to `stop` show, and each position's place in those laid end to end."""
    if start >= 0 and stop <= rows:
        return [(start, stop)], np.arange(stop - start)
    indexes = source_indexes(start, stop, rows, border)
    needed = np.unique(indexes[indexes >= 0])
    runs = [(int(run[0]), int(run[-1]) + 1) for run in np.split(needed, np.flatnonzero(np.diff(needed) > 1) + 1)]
    return runs, np.where(indexes < 0, -1, np.searchsorted(needed, indexes))


def _margin_rows(step: Filter) -> int:
    return step.margins.top + step.margins.bottom


class _Run:
    """One computation of a chain. Each filter pulls the rows that it needs from the filter before it."""

    def __init__(self, source: Array, filters: tuple[Filter, ...]) -> None:
        self.source = source
        self.filters = filters
        self.rows, self.columns, _ = source.shape
        self.seconds = [0.0] * len(filters)

    def result(self, shape: Shape, wanted: range) -> Array:
        threads = parallel.thread_count() if shape.samples >= MIN_THREADED_SAMPLES else 1
        if len(wanted) == self.rows and (whole := self._by_shortcuts(threads)) is not None:
            return whole
        out = aligned_empty(shape, self.filters[-1].writes)
        out[: wanted.start] = out[wanted.stop :] = 0
        spans = parallel.spans(len(wanted), self._band_rows())
        bands = [(wanted.start + start, wanted.start + stop) for start, stop in spans]

        def fill(band: tuple[int, int]) -> None:
            self._filtered(len(self.filters) - 1, *band, out[band[0] : band[1]])

        if threads > 1:
            parallel.each(fill, bands)
        else:
            for band in bands:
                fill(band)
        return out

    def _by_shortcuts(self, threads: int) -> Array | None:
        pixels = self.source
        shortcuts = [step.shortcut for step in self.filters if step.shortcut and step.reads == pixels.dtype]
        if len(shortcuts) < len(self.filters):
            return None
        if len(shortcuts) > 1 and (
            pixels.nbytes > MAX_UNFUSED_BYTES or any(step.writes != pixels.dtype for step in self.filters)
        ):
            return None
        for level, (step, shortcut) in enumerate(zip(self.filters, shortcuts, strict=True)):
            started = perf_counter()
            out = aligned_empty((self.rows, self.columns, step.channels or pixels.shape[2]), step.writes)
            if threads == 1:
                shortcut(pixels, out, 0, self.rows)
            else:
                spans = parallel.spans(self.rows, -(-self.rows // (_PIECES_PER_THREAD * threads)))
                parallel.each(lambda piece: piece(), [partial(shortcut, pixels, out, *span) for span in spans])
            pixels, self.seconds[level] = out, perf_counter() - started
        return pixels

    def _band_rows(self) -> int:
        sample_bytes = max(max(step.reads.itemsize, step.writes.itemsize) for step in self.filters)
        row_bytes = max(self.columns, MIN_COLUMNS) * self.source.shape[2] * sample_bytes
        return max(1, BAND_BYTES // row_bytes, ROWS_PER_MARGIN_ROW * sum(map(_margin_rows, self.filters)))

    def _filtered(self, level: int, start: int, stop: int, out: Array | None = None) -> Array:
        """Rows `start` to `stop` of the result of filter number `level`; −1 is the source."""
        if level < 0:
            return self.source[start:stop]
        step = self.filters[level]
        top, bottom, left, right = step.margins
        columns = self.columns
        if step.has_window:
            columns = max(columns, MIN_COLUMNS)
            given, indexes = self._input(level, start - top, stop + bottom)
            started = perf_counter()
            right += columns - self.columns
            padded = np.empty((len(indexes), left + self.columns + right, given.shape[2]), step.reads)
            gather(given, indexes, _outer_columns(self.columns, left, right, step.border), left, padded)
        else:
            given = self._filtered(level - 1, start, stop)
            started = perf_counter()
            padded = given.astype(step.reads, copy=False)
        shape = (stop - start, columns, step.channels or padded.shape[2])
        result = out if out is not None and columns == self.columns else np.empty(shape, step.writes)
        step.run(padded, result, start)
        if columns != self.columns:
            result = np.ascontiguousarray(result[:, : self.columns])
            if out is not None:
                out[...] = result
        if self._ends_a_step(level):
            check_finite(result, step.stopwatch.position)
        self.seconds[level] += perf_counter() - started
        return result

    def _ends_a_step(self, level: int) -> bool:
        """Whether another step reads this filter's result, and might hide an overflow in it. A rounding hides none."""
        own, *later = self.filters[level : level + 2]
        return own.stopwatch.position is not None and any(
            step.stopwatch is not own.stopwatch and not isinstance(step.run, Rounding) for step in later
        )

    def _input(self, level: int, start: int, stop: int) -> tuple[Array, Array]:
        """An array that holds a filter's input for rows that may lie outside the image, and each row's place in it."""
        border = self.filters[level].border
        if level == 0:
            return self.source, _source_indexes(start, stop, self.rows, border)
        runs, places = _runs_of_rows(start, stop, self.rows, border)
        parts = [self._filtered(level - 1, *run) for run in runs]
        return parts[0] if len(parts) == 1 else np.concatenate(parts), places
