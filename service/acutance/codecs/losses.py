"""Names what a result's file cannot say."""

from collections.abc import Iterable

from acutance.codecs.missing import holds
from acutance.codecs.model import OutputFormat
from acutance.codecs.planning import CAPACITIES
from acutance.errors import Notice
from acutance.image import Image

GAIN_MAP = "the gain map, with which an HDR screen brightens the highlights"


def dropped_notices(what: Iterable[str], cure: str = "Keep the upload if that is needed.") -> list[Notice]:
    named = "; ".join(what)
    return [Notice("metadata_dropped", f"The result does not carry {named}. {cure}")] if named else []


def lost_in(image: Image, format: OutputFormat) -> list[Notice]:
    """For any format but TIFF, which holds all of it."""
    metadata, plane, bands = image.metadata, image.metadata.plane, image.metadata.bands
    untagged, nodata = not CAPACITIES[format].tags, metadata.nodata
    mark = f"{nodata:g}" if holds(image.pixels.dtype, nodata) else "0"
    lost = {
        f"which cells are missing (they were written as {mark})": image.missing is not None
        and image.depth != "float32",
        "the place on the map": metadata.place,
        "the pixel size": metadata.pixel_size,
        "the resolution": metadata.dots_per_inch and format == "npy",
        "the scale and offset of the values": any((band.scale, band.offset) != (1, 0) for band in bands),
        "the calibration of the values": plane and plane.calibration,
        "the names and units of the bands": any(band.name or band.unit for band in bands),
        "the page's place in its stack": plane and plane.position,
        "the channel's name": plane and (plane.channel_notes.get("Name") or plane.notes.get("Label")),
        "the display table": metadata.display_table,
        "the author and copyright": untagged and (metadata.author or metadata.copyright),
        "EXIF and XMP": untagged and (metadata.exif or metadata.xmp),
    }
    cure = f"{format.upper()} output has no place for that. Use tiff to keep it."
    return dropped_notices([what for what, said in lost.items() if said], cure)
