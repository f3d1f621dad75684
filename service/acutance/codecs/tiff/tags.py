"""From a result's metadata to the arguments with which tifffile writes each page. No pixel is touched."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from acutance.codecs import exif
from acutance.codecs.directory import Tag
from acutance.codecs.missing import as_stored, holds
from acutance.codecs.tiff import gdal, geo, imagej, ome
from acutance.codecs.tiff.geo import ExtraTag, text_tag
from acutance.codecs.tiff.stack import axis_sizes
from acutance.image import Image, Plane

STRIP_BYTES = 1 << 18
"""Before packing. Large enough for Deflate's window to fill many times, and small enough to stay in cache."""
_CODECS: dict[str, dict[str, Any]] = {
    # On a photo, level 6 gives a file 3% smaller and takes three times as long.
    "deflate": {"compression": "adobe_deflate", "compressionargs": {"level": 1}},
    "zstd": {"compression": "zstd", "compressionargs": {"level": 3}},
    "lzw": {"compression": "lzw"},
    "packbits": {"compression": "packbits"},
}
_BYTES = 1


class Marks(NamedTuple):
    """How a page says which cells are missing."""

    nodata: float | None = None
    mask: bool = False


def marks_for(page: Image, alone: bool) -> Marks:
    """The upload's own way, where that works. A mask serves only a file of one page whose bands lack the same cells."""
    dtype, metadata, missing = page.pixels.dtype, page.metadata, page.missing
    if not page.marks_missing or metadata.is_bare:
        return Marks()
    nodata = metadata.nodata if holds(dtype, metadata.nodata) else None
    if nodata is not None or (dtype.kind == "f" and not metadata.has_mask):
        return Marks(math.nan if nodata is None else nodata)
    if alone and not metadata.plane and (missing is None or (missing == missing[..., :1]).all()):
        return Marks(mask=True)
    return Marks(math.nan if dtype.kind == "f" else np.iinfo(dtype).min)


def page_arguments(page: Image, marks: Marks, compression: str, predicts: bool = True) -> dict[str, Any]:
    """For `TiffWriter.write`. Only the page's width, channels, depth and metadata count, so any of its rows will do.

    `predicts` is False for a page of black and white, which is packed as it is and not as differences.
    """
    metadata, channels = page.metadata, page.shape.channels
    colours = tuple(band.colour for band in metadata.bands[:3])
    is_rgb = colours == ("red", "green", "blue") if page.separate else channels == 3
    extras = ["unspecified"] * (channels - (3 if is_rgb else 1)) + ["unassalpha"] * (page.alpha is not None)
    arguments: dict[str, Any] = {
        "photometric": "rgb" if is_rgb else "minisblack",
        "planarconfig": "contig" if page.channels > 1 else None,
        "extrasamples": extras or None,
        "iccprofile": metadata.icc_profile,
        "software": False,
        "metadata": None,
        "extratags": _extra_tags(page, marks, is_rgb),
        **_resolution(page),
    }
    if table := metadata.display_table:
        entries = np.frombuffer(table, np.uint16)
        if entries.size == 3 * 256**page.pixels.itemsize and page.channels == 1 and page.pixels.dtype.kind == "u":
            arguments |= {"photometric": "palette", "colormap": entries.reshape(3, -1)}
        else:  # ImageJ's way with deeper grey
            arguments["extratags"].append((int(Tag.COLOUR_MAP), "H", entries.size, entries.tolist(), False))
    if compression in _CODECS:
        row_bytes = page.shape.columns * page.channels * page.pixels.itemsize
        arguments |= _CODECS[compression] | {"rowsperstrip": max(1, STRIP_BYTES // row_bytes), "maxworkers": 1}
        arguments["compressionargs"] = dict(arguments.get("compressionargs", {}))
        if compression == "deflate" and not predicts:  # On a black and white scan it saves a fifth.
            arguments["compressionargs"]["level"] = 6
        # Differences suit smooth levels, but not the indexes of a table. Older ImageJ cannot undo them for floats.
        suits = compression != "packbits" and not table and not (page.depth == "float32" and metadata.plane)
        arguments["predictor"] = predicts and suits
    return arguments


def _resolution(page: Image) -> dict[str, Any]:
    metadata = page.metadata
    dots, unit = metadata.dots_per_inch, "inch"
    if (size := metadata.pixel_size) and metadata.plane and metadata.plane.style == "imagej":
        dots, unit = (1 / size.across, 1 / size.down), imagej.resolution_unit(size)
    return {"resolution": tuple(map(exif.rational, dots)), "resolutionunit": unit} if dots else {}


def _extra_tags(page: Image, marks: Marks, is_rgb: bool) -> list[ExtraTag]:
    metadata = page.metadata
    texts = {Tag.ARTIST: metadata.author, Tag.COPYRIGHT: metadata.copyright}
    texts[Tag.GDAL_ITEMS] = gdal.items_text(page, is_rgb)
    if marks.nodata is not None:
        texts[Tag.GDAL_NODATA] = repr(as_stored(marks.nodata, page.pixels.dtype)).removesuffix(".0")
    tags = [text_tag(tag, text) for tag, text in texts.items() if text]
    if metadata.xmp:
        tags.append((int(Tag.XMP), _BYTES, len(metadata.xmp), metadata.xmp, False))
    return tags + (geo.place_tags(metadata.place) if metadata.place else [])


class StackTags(NamedTuple):
    """What goes on the first page to describe them all."""

    pages: list[Image]
    """With planes in the style that is written."""
    description: bytes | None = None
    tags: tuple[ExtraTag, ...] = ()
    is_imagej: bool = False
    """ImageJ reads uncompressed planes as one run of bytes, so no directory may lie between them."""
    lost: tuple[str, ...] = ()


def stack_tags(pages: list[Image], byte_order: str) -> StackTags:
    planes = [page.metadata.plane for page in pages if page.metadata.plane]
    if not planes:
        return StackTags(pages)
    alike = len({(page.shape, page.channels, page.depth) for page in pages}) == 1
    if planes[0].style == "imagej" and len(planes) == len(pages) and alike and _suits_imagej(pages[0], planes):
        return StackTags(pages, imagej.description(planes), tuple(imagej.extra_tags(planes, byte_order)), True)
    lost: list[str] = []
    pages = [_as_ome(page, lost) for page in pages]
    series: dict[int, list[Plane]] = {}
    for page in pages:
        if plane := page.metadata.plane:
            series.setdefault(plane.series, []).append(plane)
    if not all(map(axis_sizes, series.values())):
        return StackTags(pages, lost=("the axes and pixel size, since the pages do not fill a stack",))
    return StackTags(pages, ome.description(pages), lost=tuple(dict.fromkeys(lost)))


def _suits_imagej(page: Image, planes: list[Plane]) -> bool:
    axes = [axis for axis, _ in planes[0].position]
    is_plain = page.channels == 1 or (page.channels == 3 and not page.separate)
    return (is_plain or not axes) and axes == [axis for axis in imagej.AXES if axis in axes]


def _as_ome(page: Image, lost: list[str]) -> Image:
    if page.metadata.plane is None or page.metadata.plane.style == "ome":
        return page
    plane, size, whole = ome.from_imagej(page.metadata.plane, page.metadata.pixel_size)
    lost += ["ImageJ's labels, calibration or unit, since these pages can only be written as OME-TIFF"] * (not whole)
    return replace(page, metadata=replace(page.metadata, plane=plane, pixel_size=size))
