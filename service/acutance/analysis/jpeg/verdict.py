"""Whether a JPEG's blocks are worth removing unasked."""

from acutance.analysis.jpeg.coding import find_compression
from acutance.image import Image

_BEST_QUALITY_THAT_SHOWS = 45
"""Encoders' defaults are 75 to 90, and blocks are hard to see at 50. `deblock` still helps there, if asked."""


def poor_quality(image: Image) -> int | None:
    """The quality of the JPEG that the pixels came from, if it is low enough to show."""
    if image.depth != "uint8":
        return None
    found = find_compression(image.pixels, image.white, image.metadata.jpeg, with_colour=False)
    return found.quality if found and found.is_intact and found.quality <= _BEST_QUALITY_THAT_SHOWS else None
