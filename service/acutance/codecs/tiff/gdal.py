"""The tag in which GDAL keeps each band's name, scale and offset. A float image's white level is kept there too."""

import math
from typing import NamedTuple
from xml.etree import ElementTree

from acutance.codecs import markup
from acutance.image import Band, Image
from acutance.image.metadata import Note

_WHITE, _OPAQUE = "ACUTANCE_WHITE", "ACUTANCE_OPAQUE"
_ROLES = {"description": "name", "scale": "scale", "offset": "offset", "unittype": "unit", "colorinterp": "colour"}
_OUTDATED = ("STATISTICS_", "OVR_RESAMPLING_ALG")
"""Items about the upload's pixels or overviews, which would be wrong for a result."""
_LEVELS = 1e-12, 1e12


class Items(NamedTuple):
    bands: dict[int, Band]
    """By the number of the stored sample."""
    notes: tuple[Note, ...] = ()
    white: float | None = None
    opaque: float | None = None
    missing_colour: tuple[float, ...] = ()
    """A pixel is missing where all its bands have these values."""


def read_items(text: bytes) -> Items | None:
    """None if the tag cannot be understood."""
    if not text.rstrip(b"\0"):
        return Items({})
    root = markup.parse(text)
    try:
        return None if root is None else _items(root)
    except ValueError:
        return None


def _items(root: ElementTree.Element) -> Items:
    roles: dict[int, dict[str, str]] = {}
    notes: dict[int, list[Note]] = {-1: []}
    for item in root.findall("Item"):
        note = Note(item.get("name", ""), item.text or "", item.get("domain", ""))
        sample = int(item.get("sample", -1))
        if (role := item.get("role", "").lower()) in _ROLES:
            roles.setdefault(sample, {})[_ROLES[role]] = note.value
        elif note.domain != "IMAGE_STRUCTURE" and not note.name.startswith(_OUTDATED):
            notes.setdefault(sample, []).append(note)
    whole = notes.pop(-1)
    own = {note.name: note.value for note in whole if note.name in (_WHITE, _OPAQUE, "NODATA_VALUES")}
    white, opaque = (_level(own.get(name)) for name in (_WHITE, _OPAQUE))
    return Items(
        {sample: _band(roles.get(sample, {}), notes.get(sample, [])) for sample in roles.keys() | notes.keys()},
        tuple(note for note in whole if note.name not in own),
        white,
        opaque,
        tuple(map(float, own.get("NODATA_VALUES", "").split())),
    )


def _band(said: dict[str, str], notes: list[Note]) -> Band:
    scale, offset = float(said.get("scale", 1)), float(said.get("offset", 0))
    if not math.isfinite(scale + offset):
        raise ValueError("not a scale")
    return Band(said.get("name", ""), scale, offset, said.get("unit", ""), said.get("colour", "").lower(), tuple(notes))


def _level(text: str | None) -> float | None:
    return float(text) if text and _LEVELS[0] <= float(text) <= _LEVELS[1] else None


def items_text(image: Image, is_rgb: bool) -> str:
    """Empty if there is nothing to say."""
    root = ElementTree.Element("GDALMetadata")

    def add(name: str, value: str, domain: str = "", **attributes: str) -> None:
        ElementTree.SubElement(root, "Item", {"name": name} | attributes | ({"domain": domain} if domain else {}))
        root[-1].text = value

    for note in image.metadata.notes:
        add(*note)
    if image.depth == "float32" and not image.metadata.is_bare:
        if image.white != 1:
            add(_WHITE, repr(float(image.white)))
        if image.alpha is not None and (image.white, image.opaque) != (1, 1):
            add(_OPAQUE, repr(float(image.opaque)))
    for sample, band in enumerate(image.metadata.bands):
        said = {"description": band.name, "unittype": band.unit}
        if (band.scale, band.offset) != (1, 0):
            said |= {"offset": repr(float(band.offset)), "scale": repr(float(band.scale))}
        if not (is_rgb and sample < 3) and image.separate:
            said["colorinterp"] = band.colour
        for role, value in said.items():
            if value:
                add(role.upper(), value, sample=str(sample), role=role)
        for note in band.notes:
            add(*note, sample=str(sample))
    return markup.written(root) if len(root) else ""
