"""An image in memory: its samples, which of them are missing, and what its file said that they mean."""

from acutance.image.metadata import Band, JpegCoding, Metadata, PixelSize
from acutance.image.move import Move
from acutance.image.pixels import FULL_SCALE, MAX_BANDS, Array, Depth, Image, Shape, darkest_level, depth_of
from acutance.image.place import Place
from acutance.image.stack import Plane

__all__ = [
    "FULL_SCALE",
    "MAX_BANDS",
    "Array",
    "Band",
    "Depth",
    "Image",
    "JpegCoding",
    "Metadata",
    "Move",
    "PixelSize",
    "Place",
    "Plane",
    "Shape",
    "darkest_level",
    "depth_of",
]
