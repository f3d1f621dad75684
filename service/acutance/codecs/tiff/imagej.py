"""ImageJ's description of a stack, and the axes that tifffile notes in the same tag."""

import json
import math
import struct
from collections.abc import Sequence
from typing import Any

import numpy as np
import tifffile
from tifffile.tifffile import imagej_metadata

from acutance.codecs import markup
from acutance.codecs.directory import Directory, Tag
from acutance.codecs.reader import MAX_PAGES
from acutance.codecs.tiff.geo import ExtraTag
from acutance.codecs.tiff.stack import Described, axis_sizes
from acutance.image import PixelSize, Plane
from acutance.image.stack import positions

AXES = {"T": "frames", "Z": "slices", "C": "channels"}
"""In the order of ImageJ's pages."""
_SIZES = {"images", *AXES.values()}
_UNITS_WITH_TAGS = {"inch": "inch", "cm": "centimeter"}
_NOT_CARRIED = {"ROI": "regions", "Overlays": "overlays", "Info": "notes from the instrument", "Plot": "plot"}


def describe(text: bytes, tags: Directory, directories: int) -> list[Described] | None:
    """One entry for each plane, of which there may be more than directories; None if this is not ImageJ's."""
    if not text.startswith(b"ImageJ="):
        return None
    # Latin-1 gives every byte back as it was.
    notes = dict(line.partition("=")[::2] for line in text.decode("latin-1").splitlines() if "=" in line)
    said = {name: int(value) if value.strip().isdecimal() else 0 for name, value in notes.items() if name in _SIZES}
    sizes = {axis: said[name] for axis, name in AXES.items() if said.get(name, 1) > 1}
    count, dropped = said.get("images", directories), []
    if not (directories == 1 and 1 < count <= MAX_PAGES + 1 and tags.integer(Tag.COMPRESSION, 1) == 1):
        count = directories
    if (order := notes.pop("order", "czt").upper()[::-1]) in ("TCZ", "CTZ", "CZT", "ZTC", "ZCT"):
        sizes = {axis: sizes[axis] for axis in order if axis in sizes}
    if sizes and math.prod(sizes.values()) != count:
        sizes = {}
        dropped.append("ImageJ's axes, which do not fit the number of pages")
    extras = _extras(tags)
    dropped += [f"ImageJ's {what}" for name, what in _NOT_CARRIED.items() if name in extras]
    labels, tables, ranges = (_listed(extras.get(name)) for name in ("Labels", "LUTs", "Ranges"))
    notes = {name: value for name, value in notes.items() if name not in _SIZES}
    size, pages = _pixel_size(tags, notes), []
    for index, position in enumerate(positions(sizes) if sizes else [()] * count):
        channel, shown = dict(position).get("C", 0), {}
        if channel < len(tables):
            shown["LUT"] = tables[channel].tobytes()
        if 2 * channel + 1 < len(ranges):
            shown["Range"] = tuple(ranges[2 * channel : 2 * channel + 2])
        own = {"Label": labels[index]} if index < len(labels) else {}
        pages.append(Described(Plane("imagej", position, 0, notes, shown, own), size, tuple(dropped)))
    return pages


def describe_shaped(text: bytes, directories: int) -> list[Described] | None:
    """For `{"shape": [5, 64, 64], "axes": "ZYX"}`, as tifffile writes."""
    try:
        said = json.loads(text) if text.startswith(b'{"shape"') else {}
        sizes = {axis: int(size) for axis, size in zip(said["axes"], said["shape"], strict=True)}
    except (KeyError, TypeError, ValueError, OverflowError, RecursionError):
        return None
    sizes = {axis: size for axis, size in sizes.items() if axis not in ("Y", "X", "S") and size > 1}
    if not sizes or sizes.keys() - AXES.keys() or math.prod(sizes.values()) != directories:
        return None
    others = ("the notes beside the axes in the TIFF's description",) * (len(said) > 2)
    return [Described(Plane("imagej", position), None, others) for position in positions(sizes)]


def _extras(tags: Directory) -> dict[str, Any]:
    if Tag.IMAGEJ_EXTRAS not in tags:
        return {}
    lengths = [int(length) for length in tags.numbers(Tag.IMAGEJ_LENGTHS, 4 * MAX_PAGES)]
    try:
        return imagej_metadata(tags.raw(Tag.IMAGEJ_EXTRAS), lengths, tags.layout.order)
    except (ValueError, IndexError, struct.error):
        return {"Info": None}


def _listed(values: Any) -> Sequence[Any]:
    return values if isinstance(values, list | tuple) else [] if values is None else [values]


def _pixel_size(tags: Directory, notes: dict[str, str]) -> PixelSize | None:
    """ImageJ keeps pixels per unit in the resolution tags, and names the unit in its description."""
    across = sum(tags.numbers(Tag.X_RESOLUTION, 1))
    down = sum(tags.numbers(Tag.Y_RESOLUTION, 1)) or across
    if not (1e-9 < across < 2**32 and 1e-9 < down < 2**32):
        return None
    if "unit" not in notes and (across == down == 1 or tags.integer(Tag.RESOLUTION_UNIT, 2) != 1):
        return None
    return PixelSize(1 / across, 1 / down, markup.decoded(notes.get("unit", "").encode("latin-1")))


def resolution_unit(size: PixelSize) -> str:
    return _UNITS_WITH_TAGS.get(size.unit, "none")


def description(planes: list[Plane]) -> bytes:
    sizes = axis_sizes(planes) or {}
    counts = {"images": len(planes)} if len(planes) > 1 else {}
    counts |= {name: sizes[axis] for axis, name in reversed(AXES.items()) if sizes.get(axis, 1) > 1}
    notes = {"ImageJ": "1.11a", **planes[0].stack_notes} | counts
    if len(counts) > 2:
        notes["hyperstack"] = "true"
    return "".join(f"{name}={value}\n" for name, value in notes.items()).encode("latin-1")


def extra_tags(planes: list[Plane], byte_order: Any) -> list[ExtraTag]:
    channels = list({plane.channel: plane.channel_notes for plane in planes}.values())
    extras: dict[str, Any] = {}
    if any(plane.notes for plane in planes):
        extras["Labels"] = [plane.notes.get("Label", "") for plane in planes]
    if all("LUT" in channel for channel in channels):
        extras["LUTs"] = [np.frombuffer(channel["LUT"], np.uint8) for channel in channels]
    if all("Range" in channel for channel in channels):
        extras["Ranges"] = [edge for channel in channels for edge in channel["Range"]]
    return list(tifffile.imagej_metadata_tag(extras, byte_order)) if extras else []
