"""Cuts an image into tiles of near-equal size, each with a margin of its neighbours' pixels."""

from itertools import pairwise, product
from typing import NamedTuple


class Tile(NamedTuple):
    core: tuple[slice, slice]
    """The pixels that are this tile's own."""
    outer: tuple[slice, slice]
    """Those and the margin, as far as the image reaches."""
    inner: tuple[slice, slice]
    """Where `core` lies within `outer`."""


def tiles(shape: tuple[int, ...], side: int, margin: int) -> list[Tile]:
    """No tile is longer than `side`, and none is under half of it unless the image is."""

    def cuts(length: int) -> list[tuple[slice, slice, slice]]:
        count = -(-length // side)
        found = []
        for start, stop in pairwise(length * index // count for index in range(count + 1)):
            first = max(start - margin, 0)
            found.append((slice(start, stop), slice(first, stop + margin), slice(start - first, stop - first)))
        return found

    return [Tile(*zip(down, across, strict=True)) for down, across in product(cuts(shape[0]), cuts(shape[1]))]
