"""GeoTIFF's tags, to a `Place` and back, as GDAL reads them."""

import math
from typing import Any, TypeAlias

from acutance.codecs.directory import Directory, Tag
from acutance.image import Move, Place
from acutance.image.place import ControlPoint

ExtraTag: TypeAlias = tuple[int | str, str | int, int, Any, bool]
"""As tifffile takes one: code, type, count, value, and whether it goes on the first page only."""

_MAX_NUMBERS = 1 << 20
_CAMERA_MODEL_LENGTH = 92
_RASTER_TYPE, _PIXEL_IS_POINT = 1025, 2


def read_place(tags: Directory) -> Place | None:
    keys = tuple(int(key) & 0xFFFF for key in tags.numbers(Tag.GEO_KEYS, _MAX_NUMBERS))
    scale, matrix = tags.numbers(Tag.PIXEL_SCALE, 3), tags.numbers(Tag.TRANSFORMATION, 16)
    ties, model = tags.numbers(Tag.TIE_POINTS, _MAX_NUMBERS), tags.numbers(Tag.CAMERA_MODEL, _CAMERA_MODEL_LENGTH)
    if not (keys or ties or matrix or model or scale):
        return None
    half, transform, height = _half_pixel(keys), None, (0.0, 0.0)
    points = [ties[start : start + 6] for start in range(0, len(ties) - 5, 6)]
    if len(scale) >= 2 and scale[0] and scale[1] and (points or not matrix):
        column, row, level, x, y, z = points[0] if points else [0.0] * 6
        # GDAL takes rows to run south whatever the sign of their scale.
        transform = Move(scale[0], 0, x - column * scale[0], 0, -abs(scale[1]), y + row * abs(scale[1]))
        height = (scale[2], z - level * scale[2]) if len(scale) == 3 else (0, z)
    elif len(matrix) == 16:
        transform = Move(matrix[0], matrix[1], matrix[3], matrix[4], matrix[5], matrix[7])
        height = matrix[10], matrix[11]
    return Place(
        transform and transform.then(Move.shift(half, half)),
        () if transform else tuple(ControlPoint(column + half, row + half, *rest) for column, row, _, *rest in points),
        tuple(model) if len(model) == _CAMERA_MODEL_LENGTH and all(map(math.isfinite, model)) else (),
        keys,
        tuple(tags.numbers(Tag.GEO_NUMBERS, _MAX_NUMBERS)),
        tags.raw(Tag.GEO_TEXT).rstrip(b"\0"),
        height,
    )


def place_tags(place: Place) -> list[ExtraTag]:
    half, (z_scale, z) = _half_pixel(place.keys), place.height
    doubles: dict[Tag, tuple[float, ...]] = {Tag.GEO_NUMBERS: place.key_numbers, Tag.CAMERA_MODEL: place.camera_model}
    if place.transform:
        a, b, x, d, e, y = place.transform.then(Move.shift(-half, -half))
        if b == d == 0 and a > 0 > e:
            doubles |= {Tag.PIXEL_SCALE: (a, -e, z_scale), Tag.TIE_POINTS: (0, 0, 0, x, y, z)}
        else:
            doubles[Tag.TRANSFORMATION] = (a, b, 0, x, d, e, 0, y, 0, 0, z_scale, z, 0, 0, 0, 1)
    else:
        points = ((column - half, row - half, 0, *ground) for column, row, *ground in place.control_points)
        doubles[Tag.TIE_POINTS] = tuple(number for point in points for number in point)
    tags: list[ExtraTag] = [(int(tag), "d", len(values), values, False) for tag, values in doubles.items() if values]
    if place.keys:
        tags.append((int(Tag.GEO_KEYS), "H", len(place.keys), place.keys, False))
    if place.key_text:
        tags.append(text_tag(Tag.GEO_TEXT, place.key_text))
    return tags


def text_tag(tag: Tag, text: str | bytes) -> ExtraTag:
    """TIFF asks for ASCII, but UTF-8 is what its readers and writers use for the rest."""
    return int(tag), "s", 0, text.encode() if isinstance(text, str) else text, False


def _half_pixel(keys: tuple[int, ...]) -> float:
    """½ if the file counts from the centre of the first pixel and not from its corner."""
    entries = (keys[start : start + 4] for start in range(4, len(keys), 4))
    return 0.5 if (_RASTER_TYPE, 0, 1, _PIXEL_IS_POINT) in entries else 0
