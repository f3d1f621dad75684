"""Repairs for line scanners and sensors whose rows or columns differ."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from acutance.analysis.patterns.lines import (
    DIRECTIONS,
    Direction,
    as_rows,
    dead_lines,
    stripe_direction,
    stripe_strength,
    without_stripes,
)
from acutance.analysis.patterns.stripes import MOST_COLUMNS
from acutance.engine.luma import luma
from acutance.engine.stage import Filter
from acutance.errors import ParameterError
from acutance.framework.context import Context
from acutance.framework.op import ArrayOp, Cost, HasChannels, LocalOp
from acutance.framework.params import Auto, expecting, param
from acutance.framework.source import Source
from acutance.image import Array, Shape
from acutance.numerics.line_fill import rebuilt_rows
from acutance.numerics.spectra.fourier import each_plane

MOST_LINES = 1 << 20
_OTHER: dict[Direction, Direction] = {"horizontal": "vertical", "vertical": "horizontal"}
_NOUNS = {"horizontal": "row", "vertical": "column", "auto": "row or column"}
_FAR_STRONGER, _VISIBLE = 3, 0.006
"""Stripes the other way get a warning when they are so many times as strong, and this share of the range of levels."""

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
    example = {"direction": "auto"}
    direction: Direction | Auto = param(
        "horizontal", "The way that the stripes run. `auto` takes the way of the stronger ones.", example="auto"
    )

    def cost(self, shape: Shape) -> Cost:
        """Each plane is measured on a bounded number of samples a line, and "auto" may measure both ways first."""
        measured = max(shape[:2]) * min(*shape[:2], MOST_COLUMNS) * (shape.channels + 2 * (self.direction == "auto"))
        return Cost(15, 16, fixed_seconds=6e-3 + 1.2e-7 * measured)

    def transform(self, pixels: Array, context: Context) -> Array:
        grey = luma(pixels)[..., 0]
        direction = stripe_direction(grey) if self.direction == "auto" else self.direction
        context.resolve(direction=direction)
        other = _OTHER[direction]
        own, across = stripe_strength(grey, direction), stripe_strength(grey, other)
        if across > max(_FAR_STRONGER * own, _VISIBLE * float(np.ptp(grey[:: 1 + len(grey) // 128]))):
            context.warn(
                "wrong_direction", f'The stripes are {other}, so they stay. Set direction to "{other}" or "auto".'
            )
        return each_plane(lambda plane: without_stripes(plane, direction), pixels)


class RepairLines(HasChannels, LocalOp):
    """Rebuild dead or saturated lines from their neighbours.

    A line is predicted from the two good lines on each side, with the weights that best predict the image's own good
    lines. "auto" takes the runs of up to 8 lines that hold one level from end to end and break the scene, and lone
    lines that stray erratically from both neighbours; frames and evenly ruled pages stay. A line that is dead in one
    channel is rebuilt in that channel alone.
    """

    family = "restoration"

    op: Literal["repair_lines"] = "repair_lines"
    also_called = ("dead lines", "bad columns", "dropped lines")
    direction: Direction | Auto = param(
        "horizontal", "`horizontal` repairs rows, `vertical` columns, and `auto` whichever has more dead lines."
    )
    lines: Lines = param("auto", "The rows or columns to rebuild, counted from 0.", example=[3, 17])

    def cost(self, shape: Shape) -> Cost:
        return Cost(2, fixed_seconds=2e-3)

    def reach(self, shape: Shape) -> None:
        """The weights are fitted to all of the image's good lines."""

    def result_shape(self, shape: Shape) -> Shape:
        count = {"horizontal": shape.rows, "vertical": shape.columns}.get(self.direction, max(shape[:2]))
        noun = _NOUNS[self.direction]
        given = [] if self.lines == "auto" else self.lines
        for index, line in enumerate(given):
            if line >= count:
                raise ParameterError(
                    f"lines/{index}", f"There is no {noun} {line}. Use 0 to {count - 1}, or change `direction`."
                )
        if len(set(given)) == count:
            raise ParameterError("lines", f"Every {noun} is listed, which leaves none to rebuild from. List fewer.")
        return shape

    def _direction(self, planes: Array, found: dict[Direction, list[set[int]]], context: Context) -> Direction:
        counts = {way: len(set().union(*sets)) for way, sets in found.items()}
        if self.direction != "auto":
            direction = self.direction
        elif self.lines == "auto":
            direction = max(DIRECTIONS, key=counts.__getitem__)
        else:
            lines = self.lines
            direction = max(DIRECTIONS, key=lambda way: _standing_out(as_rows(planes[len(planes) // 2], way), lines))
        other = _OTHER[direction]
        if self.lines == "auto" and (self.direction == "auto" or not counts[direction]):
            left = sorted({line for plane in planes for line in dead_lines(plane, other, cautious=True)})
            if left:
                more = f" and {len(left) - 1} more" if len(left) > 1 else ""
                context.warn(
                    "wrong_direction",
                    f"{_NOUNS[other].capitalize()} {left[0]}{more} looked dead, but only {_NOUNS[direction]}s were "
                    f'repaired. Use a step with direction "{other}".',
                )
        return direction

    def filter(self, source: Source, context: Context) -> Filter:
        planes = np.moveaxis(source.pixels, 2, 0)
        ways = DIRECTIONS if self.direction == "auto" else [self.direction]
        each_way = {way: [set(dead_lines(plane, way)) for plane in planes] for way in ways}
        direction = self._direction(planes, each_way, context)
        found = each_way[direction]
        lines = sorted(set().union(*found)) if self.lines == "auto" else self.lines
        context.resolve(direction=direction, lines=lines)
        patches = []
        for channel, plane in enumerate(planes):
            rows = as_rows(plane, direction)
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
                if direction == "vertical":
                    out[:, numbers, channel] = rebuilt[:, top : top + len(out)].T
                else:
                    inside = slice(*np.searchsorted(numbers, [top, top + len(out)]))
                    out[numbers[inside] - top, :, channel] = rebuilt[inside]

        return Filter(run, reads=source.dtype)


def _standing_out(rows: Array, lines: list[int]) -> float:
    """How far these rows lie from the mean of their neighbours; −1 if they cannot be the rows that were meant."""
    if not lines or max(lines) >= len(rows) or len(set(lines)) == len(rows):
        return -1
    above, own, below = (rows.take(np.add(lines[:64], step), 0, mode="clip").astype(float) for step in (-1, 0, 1))
    return float(np.median(np.abs(own - (above + below) / 2), axis=1).mean())
