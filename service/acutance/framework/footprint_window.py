"""The window that neighbourhood ops share: a size, a footprint, and whether the centre counts."""

from functools import cached_property
from typing import Annotated, Literal, Self, TypeAlias

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from acutance.engine.borders import Margins
from acutance.errors import ParameterError
from acutance.framework.op import HasBorder, HasChannels, LocalOp
from acutance.framework.params import MAX_SIDE, Size, expecting, param, rectangular, rows_and_columns
from acutance.image import Array

_FIXED = {
    "knight": ("01010", "10001", "00100", "10001", "01010"),
    "knight_plus": ("01010", "10101", "01110", "10101", "01010"),
    "ring": ("01110", "10001", "10101", "10001", "01110"),
}

_Row: TypeAlias = Annotated[list[Literal[0, 1]], Field(min_length=1, max_length=MAX_SIDE, fail_fast=True)]
Footprint: TypeAlias = Annotated[
    Literal["square", "disk", "diamond", "plus", "x", "knight", "knight_plus", "ring"]
    | Annotated[list[_Row], Field(min_length=1, max_length=MAX_SIDE, fail_fast=True), AfterValidator(rectangular)],
    expecting("square, disk, diamond, plus, x, knight, knight_plus, ring, or a matrix of 0 and 1"),
]


def shaped_mask(name: str, rows: int, columns: int) -> Array:
    """A named footprint. On an oblong window it is stretched to fit."""
    if name == "square" or min(rows, columns) == 1:
        return np.ones((rows, columns), bool)
    # Doubled offsets from the middle, scaled to a common radius, keep every comparison in whole numbers.
    down = np.abs(2 * np.arange(rows) - (rows - 1))[:, None]
    across = np.abs(2 * np.arange(columns) - (columns - 1))[None, :]
    if name == "plus":
        return (down <= 1) | (across <= 1)
    down, across, radius = down * (columns - 1), across * (rows - 1), (rows - 1) * (columns - 1)
    if name == "disk":
        return across**2 <= radius**2 - down**2
    if name == "diamond":
        return across <= radius - down
    reach = max(rows, columns) - 1
    return (across >= down - reach) & (across <= down + reach)


class WindowOp(HasBorder, HasChannels, LocalOp):
    size: Size = param(3, "The window: one side, or [rows, columns]. A matrix or a fixed 5×5 footprint sets its own.")
    footprint: Footprint = param("square", "Which pixels of the window count: a named shape, or a matrix of 0 and 1.")
    center: bool = param(True, "False leaves the centre pixel out.")

    @model_validator(mode="after")
    def _check_window(self) -> Self:
        rows, columns = self.sides
        if "size" in self.model_fields_set and rows_and_columns(self.size) != (rows, columns):
            raise ParameterError("size", f"This footprint is {rows}×{columns}. Leave size out, or make it match.")
        if self._sets_own_size:
            # So that the step, written out with its defaults, is valid when sent again.
            self.__dict__["size"] = rows if rows == columns else [rows, columns]
        if (self._sets_own_size or min(rows, columns) < 4) and not self.mask.any():
            field = "footprint" if self.center or self.footprint != "square" else "center"
            raise ParameterError(field, "The window holds no pixel. Use a larger size or a footprint with a 1 in it.")
        return self

    @property
    def _sets_own_size(self) -> bool:
        return isinstance(self.footprint, list) or self.footprint in _FIXED

    @property
    def sides(self) -> tuple[int, int]:
        if isinstance(self.footprint, list):
            return len(self.footprint), len(self.footprint[0])
        return (5, 5) if self.footprint in _FIXED else rows_and_columns(self.size)

    @property
    def margins(self) -> Margins:
        return Margins.of_window(*self.sides)

    @cached_property
    def mask(self) -> Array:
        """Which pixels of the window count."""
        if isinstance(self.footprint, list):
            mask = np.array(self.footprint, bool)
        elif self.footprint in _FIXED:
            mask = np.array([[digit == "1" for digit in row] for row in _FIXED[self.footprint]])
        else:
            mask = shaped_mask(self.footprint, *self.sides)
        if not self.center:
            mask[self.margins.top, self.margins.left] = False
        return mask

    @cached_property
    def count(self) -> int:
        return int(np.count_nonzero(self.mask))

    def window_sides(self) -> dict[str, int]:
        return {"footprint" if self._sets_own_size else "size": max(self.sides)}
