"""Which pages of a stack belong together: those of one channel, along Z and T."""

import math
import re
from dataclasses import replace

from acutance.errors import InvalidPipeline
from acutance.image import Image, Plane
from acutance.image.stack import Position, positions

PATTERN = r"^([TZCtzc]([1-9][0-9]{0,4})?){1,3}([Yy][Xx][Ss]?)?$"


def named_sizes(axes: str) -> list[tuple[str, int | None]]:
    return [(axis, int(size) if size else None) for axis, size in re.findall(r"([TZC])(\d*)", axes.upper())]


def page_positions(axes: str, page_count: int) -> list[Position]:
    """For `input.axes`, such as "Z" or "TZ5C2". One size may be left out, and is what the others leave."""
    named = named_sizes(axes)
    if sum(size is None for _, size in named) > 1:
        detail = 'The pages do not say how long each axis is. Give the sizes of all but one, as in "TZ5C2".'
        raise InvalidPipeline.at("/input/axes", detail)
    given = math.prod(size or 1 for _, size in named)
    if page_count % given or (given != page_count and all(size for _, size in named)):
        detail = f"The sizes make {given} pages, which does not fit the upload's {page_count}. Correct them."
        raise InvalidPipeline.at("/input/axes", detail)
    sizes = {axis: size or page_count // given for axis, size in named}
    return positions({axis: size for axis, size in sizes.items() if size > 1})


def placed_at(image: Image, position: Position) -> Image:
    """The caller's axes overrule the file's, and with them what it said of channels that are no longer there."""
    plane = image.metadata.plane or Plane("imagej")
    metadata = replace(image.metadata, plane=replace(plane, position=position, series=0))
    if plane.channel != dict(position).get("C", 0) and plane.channel_notes:
        plane = replace(plane, position=position, series=0, channel_notes={})
        metadata = replace(metadata, plane=plane).dropping(
            "the channels' names and colours, which input.axes overrules"
        )
    return replace(image, metadata=metadata)


def channel_of(image: Image) -> tuple[int, int]:
    """Its series and channel. Pages that differ in these are never mixed."""
    plane = image.metadata.plane
    return (plane.series, plane.channel) if plane else (0, 0)


def slice_groups(stack: list[Image], pages: list[int]) -> list[list[int]]:
    """The pages, with the slices of each channel together and any other page alone."""
    groups: dict[object, list[int]] = {}
    for page in pages:
        image = stack[page]
        is_slice = image.metadata.plane is not None and image.metadata.plane.is_slice
        form = image.shape, image.depth, image.white, image.alpha is None
        groups.setdefault((channel_of(image), form) if is_slice else page, []).append(page)
    return list(groups.values())
