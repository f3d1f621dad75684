"""What ImageJ's and OME's descriptions of a stack have in common."""

import math
from typing import NamedTuple

from acutance.image import PixelSize, Plane


class Described(NamedTuple):
    """What a file's description says of one of its pages."""

    plane: Plane | None = None
    pixel_size: PixelSize | None = None
    dropped: tuple[str, ...] = ()


def axis_indexes(planes: list[Plane]) -> dict[str, list[int]]:
    """The indexes that these planes take along each axis."""
    taken = [dict(plane.position) for plane in planes]
    return {axis: sorted({position.get(axis, 0) for position in taken}) for axis in taken[0]}


def axis_sizes(planes: list[Plane]) -> dict[str, int] | None:
    """None unless the planes fill a whole grid."""
    sizes = {axis: len(indexes) for axis, indexes in axis_indexes(planes).items()}
    return sizes if math.prod(sizes.values()) == len({plane.position for plane in planes}) == len(planes) else None
