"""One module a format. Each has `Reader`, and `write` if the format can be written."""

import re
from collections.abc import Collection
from functools import cache
from importlib import import_module
from types import ModuleType

from acutance.errors import BadRequest, InvalidImage, UnsupportedFormat, quoted, suggest

SIGNATURES = {
    "png": rb"\x89PNG",
    "jpeg": rb"\xff\xd8\xff",
    "tiff": rb"II[*+]\0|MM\0[*+]",
    "npy": rb"\x93NUMPY",
    "pnm": rb"P[1-7Ff][\s#]",
    "bmp": rb"BM.{12}[\x0c\x10\x28\x34\x38\x40\x6c\x7c]\0\0\0",
    "gif": rb"GIF8[79]a",
    "webp": rb"RIFF....WEBP",
    "avif": rb"....ftyp(?:avi[fs]|(?:m[is]f1|miaf)(?:....){1,8}?avi[fs])",
    "heic": rb"....ftyp(?:he[iv][cxms]|m[is]f1)",
    "jpeg2000": rb"\0\0\0\x0cjP  |\xff\x4f\xff\x51",
}
_SIGNATURE = re.compile(b"|".join(b"(?P<%b>%b)" % (name.encode(), start) for name, start in SIGNATURES.items()), re.S)

_OTHER_SPELLINGS = {"jpg": "jpeg", "tif": "tiff", "heif": "heic", "jp2": "jpeg2000"}
_TITLES = {"jpeg2000": "JPEG 2000", "webp": "WebP"}
_allowed = list(SIGNATURES)

RAW_CURE = "Develop it into a 16-bit TIFF first, for example with darktable, RawTherapee or `dcraw_emu -6 -T`."
_DICOM = rb".{128}DICM"
_TO_CONVERT = {
    "DICOM": (_DICOM, "Convert it first: `dcmj2pnm +on2 in.dcm out.png`, or save pydicom's array as NPY."),
    "FITS": (rb"SIMPLE  =", "Convert it first: `gdal_translate in.fits out.tif`, or save Astropy's array as NPY."),
    "a camera raw file": (rb"IIR[OS]|MMOR|IIU\0|FUJIFILMCCD|....ftypcrx |II\x1a\0\0\0HEAPCCDR|FOVb|\0MRM", RAW_CURE),
}
_OFTEN_SENT = {
    "a PDF": rb"%PDF",
    "a ZIP archive": rb"PK\x03\x04",
    "gzip-compressed": rb"\x1f\x8b",
    "SVG, HTML or XML text": rb"\s{0,64}<",
    "JPEG XL": rb"\xff\x0a|\0\0\0\x0cJXL ",
    "a Photoshop document": rb"8BPS",
    "a MATLAB file": rb"MATLAB ",
    "base64 text": rb"data:|iVBORw0K|/9j/",
}


def title(name: str) -> str:
    return _TITLES.get(name, name.upper())


def named(names: Collection[str]) -> list[str]:
    """The formats that an operator has listed, in our spelling. An empty list stands for all."""
    chosen = {_OTHER_SPELLINGS.get(name.lower(), name.lower()) for name in names}
    for name in sorted(chosen - SIGNATURES.keys()):
        raise BadRequest(f"ACUTANCE_FORMATS lists {quoted(name)}, which is not a format. {suggest(name, SIGNATURES)}")
    return [name for name in SIGNATURES if name in chosen or not chosen]


def allow_only(names: Collection[str]) -> None:
    """Turn every other decoder off in this whole process, so that no route to a decoder can forget to ask."""
    _allowed[:] = named(names)


def allowed() -> list[str]:
    return list(_allowed)


def require_allowed(name: str) -> None:
    if name not in _allowed:
        raise UnsupportedFormat(f"Reading {title(name)} is turned off on this service (ACUTANCE_FORMATS). {_cure()}")


def _cure() -> str:
    *others, last = map(title, _allowed)
    return f"Send {', '.join(others)} or {last}." if others else f"Send {last}."


def identify(data: bytes) -> str:
    """The name of the format, from the first bytes. One that is turned off is refused."""
    match = _SIGNATURE.match(data)
    # A DICOM file may begin as a TIFF does.
    if match and match.lastgroup and not (match.lastgroup == "tiff" and re.match(_DICOM, data, re.S)):
        require_allowed(match.lastgroup)
        return match.lastgroup
    if not data:
        raise InvalidImage("The file is empty. Send the image's bytes.")
    for name, (start, cure) in _TO_CONVERT.items():
        if re.match(start, data, re.S):
            raise UnsupportedFormat(f"The file is {name}, which cannot be read. {cure}")
    kind = next((kind for kind, start in _OFTEN_SENT.items() if re.match(start, data, re.S)), None)
    cause = f"The file is {kind}, which cannot be read" if kind else "The file is not an image in a known format"
    raise UnsupportedFormat(f"{cause}. {_cure()}")


@cache
def load(name: str) -> ModuleType:
    return import_module(f"{__name__}.{name}")
