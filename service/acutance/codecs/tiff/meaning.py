"""From the tags of a TIFF page to its `Metadata`. No pixel is touched."""

from dataclasses import replace

from tifffile import TIFF

from acutance.codecs import exif, exif_blocks
from acutance.codecs.directory import Directory, Tag
from acutance.codecs.reader import Damaged
from acutance.codecs.tiff import geo, imagej, ome
from acutance.codecs.tiff.page import Photometric, TiffPage
from acutance.codecs.tiff.stack import Described
from acutance.image import Band, Metadata

_COMPRESSIONS = {1: "", 5: "lzw", 32773: "packbits", 50000: "zstd", 34926: "zstd"}
"""The schemes that a result keeps. Any other becomes Deflate, which is lossless and which every reader takes."""
_FIRST_PRIVATE_TAG = 32768
_NOT_ABOUT_NUMBERS = {
    *(32932, 32934, 32935, 32995, 32996, 32998, 33434, 33437, 33723, 34377, 37724, 40961, 50341, 50674, 59932),
    *range(34850, 34870),  # A camera's settings, which some programs put among the page's tags.
    *range(36864, 37522),
    *range(40091, 40096),  # Windows' title, comment, author, keywords and subject.
    *range(34908, 34912),  # How a fax was received.
}
"""Private tags for captions, editors' layers, storage and printing, whose loss changes nothing that was measured."""
_POSITION_TAGS, _TRANSFER_FUNCTION = (286, 287), 301
_MOST_TAGS_NAMED = 6
_RGB = ("red", "green", "blue")


def describe_pages(first: Directory, directories: int) -> list[Described]:
    """What the first page's description says of each page. ImageJ may keep many pages under one directory."""
    try:
        text = first.raw(Tag.DESCRIPTION).rstrip(b"\0")
        described = (
            imagej.describe(text, first, directories)
            or ome.describe(text, directories)
            or imagej.describe_shaped(text, directories)
        )
    except Damaged:
        return [Described(dropped=("the TIFF's description, which is damaged",))] * directories
    # Instruments write their settings as XML or as lines of name=value. A plain caption says nothing of the numbers.
    is_settings = text.count(b"=") > 1 or text.lstrip().startswith(b"<") or (b'"axes"' in text and directories > 1)
    dropped = ("the settings in the TIFF's description",) if is_settings else ()
    return described or [Described(dropped=dropped)] * directories


def page_metadata(page: TiffPage, described: Described, keeps_all: bool) -> Metadata:
    tags, dropped = page.tags, [*described.dropped, *page.unread, *_outdated(page), *_unknown_tags(page.tags)]
    try:
        place = geo.read_place(tags)
    except (Damaged, ValueError, OverflowError):
        place = None
        dropped.append("the place on the map, whose tags are damaged")
    if described.plane is None and page.exif.dots_per_inch is None:
        across, down = (tags.optional_number(tag) for tag in (Tag.X_RESOLUTION, Tag.Y_RESOLUTION))
        dropped += ["the pixels' proportions, which have no unit"] * bool(across and down and across != down)
    said = exif.to_metadata(page.exif, tags.optional(Tag.XMP), keeps_all)
    if (block := exif_blocks.from_tiff(tags) if keeps_all else b"") is None:
        dropped.append("the EXIF tags, which are damaged")
    size = described.pixel_size
    is_print = not (size and described.plane and described.plane.style == "imagej") or size.unit in ("inch", "cm")
    return replace(
        said,
        icc_profile=(tags.raw(Tag.ICC_PROFILE) or None) if page.keeps_profile else None,
        dots_per_inch=said.dots_per_inch if is_print else None,
        pixel_size=size,
        place=place,
        bands=_bands(page),
        plane=described.plane,
        display_table=page.display_table,
        nodata=page.nodata if page.keeps_levels else None,
        has_mask=page.marks_missing and (page.nodata is None or page.has_mask or not page.keeps_levels),
        exif=block or b"",
        notes=page.items.notes,
        compression=_COMPRESSIONS.get(tags.integer(Tag.COMPRESSION, 1), "deflate"),
        dropped=tuple(dict.fromkeys(dropped)),
    )


def _bands(page: TiffPage) -> tuple[Band, ...]:
    if not page.keeps_levels:
        return ()
    bands = [page.items.bands.get(sample, Band()) for sample in page.chosen]
    if page.separate and page.photometric in (Photometric.RGB, Photometric.YCBCR):
        named = zip(bands, page.chosen, strict=True)
        bands = [band._replace(colour=_RGB[sample]) if sample < len(_RGB) else band for band, sample in named]
    return tuple(bands) if any(band != Band() for band in bands) else ()


def _outdated(page: TiffPage) -> list[str]:
    """What describes the stored numbers, where the image's levels are others."""
    is_scaled = any((band.scale, band.offset) != (1, 0) or band.unit for band in page.items.bands.values())
    has_table = Tag.COLOUR_MAP in page.tags and page.photometric == Photometric.BLACK_IS_ZERO and page.samples == 1
    lost = {
        "the scale and unit of the values, which were read as shades or colours": is_scaled and not page.keeps_levels,
        'the display table (set input.bands to "all" to keep it)': has_table and not page.display_table,
    }
    return [what for what, is_lost in lost.items() if is_lost]


def _unknown_tags(tags: Directory) -> list[str]:
    dropped = ["the position on the page"] * any(map(tags.optional_number, _POSITION_TAGS))
    dropped += ["the transfer function"] * (_TRANSFER_FUNCTION in tags)
    unknown = sorted({code for code in tags if code >= _FIRST_PRIVATE_TAG} - {*Tag, *_NOT_ABOUT_NUMBERS})
    if unknown:
        names = [f"{code} ({name})" if (name := TIFF.TAGS.get(code, None)) else str(code) for code in unknown]
        more = f" and {len(names) - _MOST_TAGS_NAMED} more" if len(names) > _MOST_TAGS_NAMED else ""
        listed = ", ".join(names[:_MOST_TAGS_NAMED]) + more
        dropped.append(f"what the maker's own TIFF tags say, which may include the pixel size: {listed}")
    return dropped
