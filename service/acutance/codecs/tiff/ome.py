"""OME-TIFF's description of its stacks."""

import math
from itertools import groupby
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from acutance.codecs import markup
from acutance.codecs.tiff.stack import Described, axis_indexes
from acutance.image import Image, PixelSize, Plane

_NAMESPACE = "http://www.openmicroscopy.org/Schemas/OME/2016-06"
_MICROMETRE = "µm"
_UNITS = {"um": _MICROMETRE, "micron": _MICROMETRE, "microns": _MICROMETRE, r"\u00B5m": _MICROMETRE, "inch": "in"}
"""ImageJ's spellings, where OME has another."""
_KNOWN_UNITS = (_MICROMETRE, "pm", "nm", "mm", "cm", "m", "km", "in", "Å")
_TYPES = {"uint8": "uint8", "uint16": "uint16", "int16": "int16", "float32": "float"}
_STACK_NOTES = ("PhysicalSizeZ", "PhysicalSizeZUnit", "TimeIncrement", "TimeIncrementUnit")
_NOT_CARRIED = {
    "ROI": "regions",
    "Instrument": "description of the instrument",
    "StructuredAnnotations": "annotations",
    "Plate": "plate layout",
    "BinaryOnly": "axes and sizes, which are in another file",
}


def describe(text: bytes, directories: int) -> list[Described] | None:
    """One entry for each directory; None if this is not OME's."""
    if b"<OME" not in text and b":OME" not in text:
        return None
    unreadable = [Described(dropped=("OME's description, which could not be read",))] * directories
    if (root := markup.parse(text)) is None:
        return unreadable
    named = {child.tag for child in root if len(child) or child.attrib}
    dropped = tuple(f"OME's {what}" for tag, what in _NOT_CARRIED.items() if tag in named)
    pages: dict[int, Described] = {}
    try:
        for series, image in enumerate(root.findall("Image")):
            _describe_series(image, series, root.get("UUID"), directories, dropped, pages)
    except (KeyError, ValueError):
        return unreadable
    return [pages.get(index, Described(dropped=dropped)) for index in range(directories)]


def _describe_series(
    image: Element,
    series: int,
    uuid: str | None,
    directories: int,
    dropped: tuple[str, ...],
    pages: dict[int, Described],
) -> None:
    if (pixels := image.find("Pixels")) is None:
        return
    channels = [_without(channel, "ID") for channel in pixels.findall("Channel")]
    sizes = {axis: int(pixels.attrib[f"Size{axis}"]) for axis in pixels.attrib["DimensionOrder"][:1:-1]}
    sizes["C"] //= max(1, int(channels[0].get("SamplesPerPixel", 1))) if channels else 1
    if sizes.keys() != set("TZC") or min(sizes.values()) < 1:
        raise ValueError("not the axes of a stack")
    strides = {axis: math.prod(list(sizes.values())[index + 1 :]) for index, axis in enumerate(sizes)}
    total = math.prod(sizes.values())

    def number(element: Element, prefix: str) -> int:
        return sum(int(element.get(prefix + axis, 0)) * stride for axis, stride in strides.items())

    own = {number(plane, "The"): _without(plane, "TheT", "TheZ", "TheC") for plane in pixels.findall("Plane")}
    notes = {name: pixels.attrib[name] for name in _STACK_NOTES if name in pixels.attrib}
    notes |= {"Name": image.attrib["Name"]} if "Name" in image.attrib else {}
    size = _pixel_size(pixels)
    if size is None and pixels.attrib.keys() & {"PhysicalSizeX", "PhysicalSizeY"}:
        dropped = (*dropped, "OME's pixel size, whose two sides do not go together")
    for run in pixels.findall("TiffData") or [Element("TiffData")]:
        if uuid and (run.findtext("UUID") or uuid).strip() != uuid:
            continue  # These planes are in another file.
        directory, first = int(run.get("IFD", 0)), number(run, "First")
        count = int(run.get("PlaneCount", run.get("NumPlanes", 1 if "IFD" in run.attrib else total)))
        for step in range(min(count, total - first, directories - directory)):
            if directory + step in pages or min(directory, first) < 0:
                break
            at = {axis: (first + step) // strides[axis] % length for axis, length in sizes.items()}
            position = tuple((axis, index) for axis, index in at.items() if sizes[axis] > 1)
            channel = channels[at["C"]] if at["C"] < len(channels) else {}
            plane = Plane("ome", position, series, notes, channel, own.get(first + step, {}))
            pages[directory + step] = Described(plane, size, dropped)


def _without(element: Element, *names: str) -> dict[str, str]:
    return {name: value for name, value in element.attrib.items() if name not in names and "{" not in name}


def _pixel_size(pixels: Element) -> PixelSize | None:
    across, down = (float(pixels.get(f"PhysicalSize{axis}", 0)) for axis in "XY")
    units = {pixels.get(f"PhysicalSize{axis}Unit", _MICROMETRE) for axis in "XY"}
    is_sound = 0 < across < math.inf and 0 < down < math.inf and len(units) == 1
    return PixelSize(across, down, units.pop()) if is_sound else None


def from_imagej(plane: Plane, size: PixelSize | None) -> tuple[Plane, PixelSize | None, bool]:
    """The same in OME's words, and whether that is all that was said."""
    unit = _UNITS.get(size.unit, size.unit) if size else ""
    known = unit in _KNOWN_UNITS
    notes: dict[str, str] = {}
    if known and plane.number("spacing") > 0:
        notes |= {"PhysicalSizeZ": plane.stack_notes["spacing"], "PhysicalSizeZUnit": unit}
    if plane.number("finterval") > 0 and "tunit" not in plane.stack_notes:
        notes["TimeIncrement"] = plane.stack_notes["finterval"]
    whole = (known or not size) and not (plane.calibration or plane.notes or plane.channel_notes)
    return (
        Plane("ome", plane.position, plane.series, notes),
        size._replace(unit=unit) if size and known else None,
        whole,
    )


def description(pages: list[Image]) -> bytes:
    """Every page has a plane, and those of one series fill a grid."""
    root = ElementTree.Element("OME", xmlns=_NAMESPACE)
    placed = [(page.metadata.plane, index) for index, page in enumerate(pages) if page.metadata.plane]
    by_series = groupby(sorted(placed, key=lambda entry: entry[0].series), lambda entry: entry[0].series)
    for number, (_, members) in enumerate(by_series):
        planes, directories = zip(*members, strict=True)
        root.append(_image_element(number, list(planes), directories, pages[directories[0]]))
    return ('<?xml version="1.0" encoding="UTF-8"?>' + markup.written(root)).encode()


def _image_element(number: int, planes: list[Plane], directories: tuple[int, ...], page: Image) -> Element:
    indexes = axis_indexes(planes)
    order = "".join(reversed(indexes)) + "".join(axis for axis in "CZT" if axis not in indexes)
    ranks = {axis: {index: rank for rank, index in enumerate(indexes.get(axis, [0]))} for axis in order}
    notes = dict(planes[0].stack_notes)
    image = Element("Image", {"ID": f"Image:{number}"} | ({"Name": notes.pop("Name")} if "Name" in notes else {}))
    sizes = {"X": page.shape.columns, "Y": page.shape.rows} | {axis: len(ranks[axis]) for axis in order}
    sizes["C"] *= page.channels
    said = {"ID": f"Pixels:{number}", "DimensionOrder": f"XY{order}", "Type": _TYPES[page.depth]}
    said |= {f"Size{axis}": str(size) for axis, size in sizes.items()}
    if size := page.metadata.pixel_size:
        for axis, side in zip("XY", size[:2], strict=True):
            said |= {f"PhysicalSize{axis}": repr(side), f"PhysicalSize{axis}Unit": size.unit}
    pixels = SubElement(image, "Pixels", said | notes | ({"Interleaved": "true"} if page.channels > 1 else {}))
    channels = {plane.channel: plane.channel_notes for plane in planes}
    for channel, rank in ranks["C"].items():
        identity = {"ID": f"Channel:{number}:{rank}", "SamplesPerPixel": str(page.channels)}
        SubElement(pixels, "Channel", {**channels[channel], **identity})

    def at(plane: Plane, prefix: str) -> dict[str, str]:
        return {prefix + axis: str(ranks[axis][dict(plane.position).get(axis, 0)]) for axis in order}

    for plane, directory in zip(planes, directories, strict=True):
        SubElement(pixels, "TiffData", {"IFD": str(directory), "PlaneCount": "1"} | at(plane, "First"))
    for plane in planes:
        if plane.notes:
            SubElement(pixels, "Plane", {**plane.notes, **at(plane, "The")})
    return image
