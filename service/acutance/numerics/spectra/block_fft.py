"""A 2-D FFT of real planes for solvers, which take hundreds of transforms and are free to choose their grid.

It is two to three times as fast as `fourier` because it keeps the spectrum in the order that suits vectors:
complex64 of shape (blocks, columns, 16), in which [b, u, k] has frequency u across and 16·b + k down. Only the
frequencies down to half a cycle a pixel count, since the plane is real. The scale is that of `numpy.fft`.
"""

from collections.abc import Callable

import cv2
import numpy as np

from acutance.compiler import simd
from acutance.compiler.buffers import aligned_empty
from acutance.compiler.jit import BOOL, INT, kernel, reads, subroutine, writes
from acutance.engine import parallel
from acutance.image import Array
from acutance.numerics.spectra.butterflies import (
    LANES,
    LAST_RADIX,
    LINE,
    VECTOR_BYTES,
    interleaved,
    load_line,
    parted,
    plan,
    product,
    store_line,
    transform_strip,
    transpose,
)
from acutance.numerics.spectra.fourier import Grid

_FLOAT, _COMPLEX = np.dtype(np.float32), np.dtype(np.complex64)
_ABSENT = np.empty((0, 0, 0), np.float32)
_SAMPLES_A_PIECE = 1 << 20
_ROWS_AHEAD = 16
_TILE_LINE = 2 * LINE
_PLAN = reads(np.int64, 1), reads(np.float32, 1), reads(np.int64, 1)


@subroutine
def _untangle(strip: Array, places: Array, work: Array, left: int, tile: Array) -> None:
    """The strip is the DFT of 16 columns plus i times 16 more. Part the two, doubled, and write them along rows."""
    rows = len(places)
    for block in range(len(work)):
        for lane in range(LANES):
            term = min(block * LANES + lane, rows // 2)
            a, b = load_line(strip, places[term]), load_line(strip, places[rows - term if term else 0])
            store_line(tile, lane * _TILE_LINE, (a[0] + b[0], a[1] - b[1]))
            store_line(tile, lane * _TILE_LINE + LINE, (a[1] + b[1], b[0] - a[0]))
        for part in range(4):
            place = (block * work.shape[1] + left + part // 2 * LANES) * LINE + part % 2 * LANES
            transpose(tile, part * LANES, _TILE_LINE, work, place, LINE)


@subroutine
def _tangle(strip: Array, rows: int, work: Array, left: int, tile: Array) -> None:
    """The reverse of `_untangle`, with real and imaginary parts swapped for the inverse transform."""
    for block in range(len(work)):
        for part in range(4):
            place = (block * work.shape[1] + left + part // 2 * LANES) * LINE + part % 2 * LANES
            transpose(work, place, LINE, tile, part * LANES, _TILE_LINE)
        for term in range(block * LANES, min(block * LANES + LANES, rows // 2 + 1)):
            a, b = load_line(tile, term % LANES * _TILE_LINE), load_line(tile, term % LANES * _TILE_LINE + LINE)
            if term == 0 or 2 * term == rows:
                store_line(strip, term * LINE, (b[0], a[0]))
            else:
                store_line(strip, term * LINE, (b[0] + a[1], a[0] - b[1]))
                store_line(strip, (rows - term) * LINE, (b[0] - a[1], a[0] + b[1]))


@kernel((INT, INT, writes(np.float32, 2), BOOL, writes(np.float32, 3), writes(np.float32, 1), *_PLAN))
def _transform_down(
    first: int, stop: int, plane: Array, back: bool, work: Array,
    room: Array, radices: Array, roots: Array, places: Array,
) -> None:  # fmt: skip
    """Transform these strips of 32 columns from `plane` to `work`, or `back`."""
    rows, columns = plane.shape
    tile, strip = room[: LANES * _TILE_LINE], room[LANES * _TILE_LINE :]
    for left in range(first * LINE, stop * LINE, LINE):
        if back:
            _tangle(strip, rows, work, left, tile)
        else:
            for y in range(rows):
                simd.prefetch(plane, (y + _ROWS_AHEAD) * columns + left)
                simd.prefetch(plane, (y + _ROWS_AHEAD) * columns + left + LANES)
                store_line(strip, y * LINE, load_line(plane, y * columns + left))
        transform_strip(strip, radices, roots)
        if back:
            for y in range(rows):
                simd.prefetch(plane, (y + _ROWS_AHEAD) * columns + left)
                simd.prefetch(plane, (y + _ROWS_AHEAD) * columns + left + LANES)
                imaginary, real = load_line(strip, places[y])
                store_line(plane, y * columns + left, (real, imaginary))
        else:
            _untangle(strip, places, work, left, tile)


@kernel((INT, INT, INT, *[writes(np.float32, 3)] * 5, writes(np.float32, 1), *_PLAN))
def _transform_across(
    first: int, stop: int, samples: int, source: Array, target: Array, gain: Array, addend: Array, work: Array,
    strip: Array, radices: Array, roots: Array, places: Array,
) -> None:  # fmt: skip
    """Transform these blocks. With no `source` they start in `work`, and with no `target` they end there.

    From `work` the way is forward, and to it back; with neither it is both, with the gain in between.
    """
    columns, goes_forward, goes_back = len(places), len(source) == 0, len(target) == 0
    is_complex, is_real, adds = gain.shape[2] == LINE, gain.shape[2] == LANES, len(addend) > 0
    like = simd.zeros(strip, VECTOR_BYTES)
    scale = simd.splat(np.float32((0.5 if goes_forward else 1) / (samples if goes_back else 1)), like)
    for start in range(first * columns, stop * columns, columns):
        if goes_forward:
            for x in range(columns):
                store_line(strip, x * LINE, load_line(work, (start + x) * LINE))
            transform_strip(strip, radices, roots)
        for x in range(columns):
            place = (start + x) * LINE
            line = load_line(strip, places[x]) if goes_forward else parted(load_line(source, place))
            if is_complex:
                line = product(line, parted(load_line(gain, place)))
            factor = scale * simd.load(gain, place // 2, like) if is_real else scale
            if goes_back:
                store_line(strip, (columns + x) * LINE, (factor * line[1], factor * line[0]))
            else:
                line = interleaved((factor * line[0], factor * line[1]))
                if adds:
                    more = load_line(addend, place)
                    line = line[0] + more[0], line[1] + more[1]
                store_line(target, place, line)
        if goes_back:
            transform_strip(strip[columns * LINE :], radices, roots)
            for x in range(columns):
                imaginary, real = load_line(strip, columns * LINE + places[x])
                store_line(work, (start + x) * LINE, (real, imaginary))


def fast_grid(rows: int, columns: int) -> Grid:
    """The least grid of at least this size that `BlockFft` takes."""
    return (
        LAST_RADIX * cv2.getOptimalDFTSize(-(-rows // LAST_RADIX)),
        LINE * cv2.getOptimalDFTSize(-(-columns // LINE)),
    )


def _floats(spectrum: Array | None) -> Array:
    return _ABSENT if spectrum is None else spectrum.view(np.float32)


class BlockFft:
    """Transforms on one `fast_grid`. Threads may share it. A gain is float32 or complex64 in a spectrum's shape."""

    def __init__(self, grid: Grid) -> None:
        self.grid = rows, columns = grid
        if fast_grid(*grid) != grid:
            raise ValueError(f"There is no transform on the grid {grid}. Take one from `fast_grid`.")
        self._shape = (rows // LINE + 1, columns, LANES)
        self._down, self._across = plan(rows), plan(columns)
        self._spare_rooms: list[Array] = []

    def new_plane(self) -> Array:
        return aligned_empty(self.grid, _FLOAT)

    def new_spectrum(self) -> Array:
        return aligned_empty(self._shape, _COMPLEX)

    def frequencies(self) -> tuple[Array, Array]:
        """u and v of a spectrum's samples in cycles per pixel, as float64 that broadcast to its shape."""
        v = np.minimum(np.arange(self._shape[0] * LANES) / self.grid[0], 0.5)
        return np.fft.fftfreq(self.grid[1])[None, :, None], v.reshape(-1, 1, LANES)

    def forward(
        self, plane: Array, out: Array | None = None, gain: Array | None = None, addend: Array | None = None
    ) -> Array:
        """The plane's spectrum, times `gain`, plus `addend`, which must not be `out`."""
        out = self.new_spectrum() if out is None else out
        self._pass_down(plane, False, out)
        self._pass_across(None, out, gain, addend, out)
        return out

    def inverse(
        self, spectrum: Array, out: Array | None = None, gain: Array | None = None, work: Array | None = None
    ) -> Array:
        """The plane whose spectrum is this one times `gain`. The spectrum is overwritten, unless `work` is instead."""
        out, work = self.new_plane() if out is None else out, spectrum if work is None else work
        self._pass_across(spectrum, None, gain, None, work)
        self._pass_down(out, True, work)
        return out

    def filtered(self, plane: Array, gain: Array, out: Array, work: Array) -> Array:
        """The inverse of the forward transform times `gain`, in fewer passes. `out` may be the plane."""
        self._pass_down(plane, False, work)
        self._pass_across(None, None, gain, None, work)
        self._pass_down(out, True, work)
        return out

    def _pass_down(self, plane: Array, back: bool, work: Array) -> None:
        if plane.shape != self.grid or work.shape != self._shape:
            raise ValueError(f"Shapes {plane.shape} and {work.shape} do not suit a transform on the grid {self.grid}.")
        self._spread(
            lambda first, stop, room: _transform_down(first, stop, plane, back, _floats(work), room, *self._down),
            self.grid[1] // LINE,
        )

    def _pass_across(self, *spectra: Array | None) -> None:
        if any(spectrum is not None and spectrum.shape != self._shape for spectrum in spectra):
            raise ValueError(f"A spectrum or gain on the grid {self.grid} must have the shape {self._shape}.")
        samples, (source, target, gain, addend, work) = self.grid[0] * self.grid[1], map(_floats, spectra)
        self._spread(
            lambda first, stop, room: _transform_across(
                first, stop, samples, source, target, gain, addend, work, room, *self._across
            ),
            self._shape[0],
        )

    def _spread(self, work: Callable[[int, int, Array], None], count: int) -> None:
        """Run `work(first, stop, scratch)` over `count` strips, on several threads if the grid is large."""

        def run(span: tuple[int, int]) -> None:
            try:
                room = self._spare_rooms.pop()
            except IndexError:
                room = aligned_empty((2 * max(self.grid) * LINE + LANES * _TILE_LINE,), _FLOAT)
            work(*span, room)
            self._spare_rooms.append(room)

        pieces = self.grid[0] * self.grid[1] // _SAMPLES_A_PIECE
        if pieces < 2:
            run((0, count))
        else:
            parallel.each(run, parallel.spans(count, -(-count // pieces)))
