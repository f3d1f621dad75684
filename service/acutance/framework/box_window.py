"""A plain rectangular window, for ops that take no footprint."""

from acutance.framework.op import HasBorder, HasChannels, LocalOp
from acutance.framework.params import Size, param, rows_and_columns

SIZE_DESCRIPTION = "The window: one side, or [rows, columns]."


class BoxOp(HasBorder, HasChannels, LocalOp):
    size: Size = param(3, SIZE_DESCRIPTION)

    @property
    def sides(self) -> tuple[int, int]:
        return rows_and_columns(self.size)

    def window_sides(self) -> dict[str, int]:
        return {"size": max(self.sides)}
