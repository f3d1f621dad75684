"""The points by which a caller draws a curve over levels."""

from typing import Annotated, Any, TypeAlias

import numpy as np
from pydantic import Field

from acutance.errors import ParameterError
from acutance.framework.context import Context
from acutance.framework.params import Level
from acutance.image import Array

Points: TypeAlias = Annotated[
    list[Annotated[list[Level], Field(min_length=2, max_length=2)]],
    Field(min_length=2, max_length=1 << 16, fail_fast=True),
]


def rising_levels(points: list[Any], field: str, context: Context) -> Array:
    """The first level of each point, which must rise from one to the next."""
    levels = np.array([context.level(point[0]) for point in points], np.float64)
    if len(faults := np.flatnonzero(np.diff(levels) <= 0)):
        index = int(faults[0]) + 1
        raise ParameterError(
            f"{field}/{index}",
            f"Level {levels[index]:g} follows level {levels[index - 1]:g}. List the points by rising level, once each.",
        )
    return levels
