"""Repairs for line scanners and sensors whose rows or columns differ."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from acutance.analysis.patterns.lines import Direction, as_rows, dead_lines
from acutance.analysis.patterns.stripes import row_errors
from acutance.engine.stage import Filter
from acutance.errors import ParameterError
from acutance.framework.context import Context
from acutance.framework.op import ArrayOp, Cost, HasChannels, LocalOp
from acutance.framework.params import Auto, expecting, param
from acutance.framework.source import Source
from acutance.image import Array, Shape
from acutance.numerics.line_fill import rebuilt_rows
from acutance.numerics.pattern_subtraction import subtract_pattern
from acutance.numerics.spectra.fourier import each_plane

MOST_LINES = 1 << 20

Lines = Annotated[
    Auto | Annotated[list[Annotated[int, Field(ge=0, le=1 << 31)]], Field(max_length=MOST_LINES, fail_fast=True)],
    expecting('"auto", or a list of line numbers that count from 0'),
]


class Destripe(HasChannels, ArrayOp):
    """Remove stripes: each line's own offset and gain.

    The step in offset and gain from each line to the next is measured on smooth ground. The lines' errors are the
    likeliest ones that explain those steps and average 0, so the scene's gradients and horizons stay.
    """

    family = "restoration"

    op: Literal["destripe"] = "destripe"
    also_called = ("remove stripes", "banding")
    direction: Direction = param("horizontal", "The way that the stripes run.")

    def reach(self, shape: Shape) -> None:
        """The weights are fitted to all of the image's good lines."""

    def cost(self, shape: Shape) -> Cost:
        return Cost(8, 16, fixed_seconds=2e-3)

    def transform(self, pixels: Array, context: Context) -> Array:
        return each_plane(self._evened, pixels)

    def _evened(self, plane: Array) -> Array:
        gain, offset = row_errors(as_rows(plane, self.direction))
        slope, shift = (
            np.broadcast_to(as_rows(term.astype(np.float32)[:, None], self.direction), plane.shape)
            for term in (1 - 1 / gain, offset / gain)
        )
        return subtract_pattern(plane, lambda y, x: plane[y, x] * slope[y, x] + shift[y, x])


class RepairLines(HasChannels, LocalOp):
    """Rebuild dead or saturated lines from their neighbours.

    A line is predicted from the two good lines on each side, with the weights that best predict the image's own good
    lines. "auto" takes the runs of up to 8 lines that hold one level from end to end and break the scene; frames and
    evenly ruled pages stay. A line that is dead in one channel is rebuilt in that channel alone.
    """

    family = "restoration"

    op: Literal["repair_lines"] = "repair_lines"
    also_called = ("dead lines", "bad columns", "dropped lines")
    direction: Direction = param("horizontal", "`horizontal` repairs rows, and `vertical` columns.")
    lines: Lines = param("auto", "The rows or columns to rebuild, counted from 0.", example=[3, 17])

    def cost(self, shape: Shape) -> Cost:
        return Cost(1)

    def result_shape(self, shape: Shape) -> Shape:
        count, noun = (shape.rows, "row") if self.direction == "horizontal" else (shape.columns, "column")
        given = [] if self.lines == "auto" else self.lines
        for index, line in enumerate(given):
            if line >= count:
                raise ParameterError(
                    f"lines/{index}", f"There is no {noun} {line}. Use 0 to {count - 1}, or change `direction`."
                )
        if len(set(given)) == count:
            raise ParameterError("lines", f"Every {noun} is listed, which leaves none to rebuild from. List fewer.")
        return shape

    def filter(self, source: Source, context: Context) -> Filter:
        planes = np.moveaxis(source.pixels, 2, 0)
        found = [set(dead_lines(plane, self.direction)) for plane in planes]
        lines = sorted(set().union(*found)) if self.lines == "auto" else self.lines
        context.resolve(lines=lines)
        patches = []
        for channel, plane in enumerate(planes):
            rows = as_rows(plane, self.direction)
            dead = np.zeros(len(rows), bool)
            dead[lines] = True
            # A line that is plainly dead in another channel, and varies in this one, is sound here.
            elsewhere = sorted(set(lines) & set().union(*found) - found[channel])
            dead[elsewhere] = (rows[elsewhere] == rows[elsewhere, :1]).all(axis=1)
            if dead.any() and not dead.all():
                patches.append((channel, np.flatnonzero(dead), rebuilt_rows(rows, dead)))

        def run(band: Array, out: Array, top: int) -> None:
            out[...] = band
            for channel, numbers, rebuilt in patches:
                if self.direction == "vertical":
                    out[:, numbers, channel] = rebuilt[:, top : top + len(out)].T
                else:
                    inside = slice(*np.searchsorted(numbers, [top, top + len(out)]))
                    out[numbers[inside] - top, :, channel] = rebuilt[inside]

        return Filter(run, reads=source.dtype)
