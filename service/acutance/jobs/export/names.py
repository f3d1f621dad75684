"""Turns callers' names into paths that are safe to unpack on any system, and distinct on every one."""

import re
import unicodedata
from collections import Counter
from pathlib import PurePosixPath

from acutance.pipeline.naming import file_names
from acutance.pipeline.report import OutputReport

MAX_FOLDERS = 8
MAX_PART_BYTES = 130
TABLE = "metrics.csv"

_FORBIDDEN = re.compile(r'[\x00-\x1f\x7f-\x9f<>:"|?*\u202a-\u202e\u2066-\u2069]')
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\.|$)", re.IGNORECASE)
_IMAGE_SUFFIX = re.compile(r"\.[A-Za-z][A-Za-z0-9]{1,4}$")
_OTHER_SPELLINGS = {"jpeg": (".jpg", ".jpeg"), "tiff": (".tif", ".tiff")}


class ArchiveNames:
    def __init__(self) -> None:
        self._files = {TABLE}
        self._folders: set[str] = set()
        self._repeats: Counter[str] = Counter()

    def of(self, name: str, outputs: list[OutputReport]) -> list[str]:
        """`a/b.jpg` gives `a/b.png`, or `a/b.ID.png` for each of several outputs. A repeat gives `a/b (2).png`."""
        *folders, last = [part for part in re.split(r"[/\\]", name) if part.strip(". ")] or ["image"]
        folder = self._folder(folders[-MAX_FOLDERS:])
        stem, endings = folder + _safe(_IMAGE_SUFFIX.sub("", last)), _endings(last, outputs)
        paths = [stem + ending for ending in endings]
        first = _key(paths[0])
        while any(_key(path) in self._files or _key(path) in self._folders for path in paths):
            self._repeats[first] += 1
            paths = [f"{stem} ({self._repeats[first] + 1}){ending}" for ending in endings]
        self._files.update(map(_key, paths))
        return paths

    def _folder(self, parts: list[str]) -> str:
        path = ""
        for part in parts:
            path += _safe(part)
            while _key(path) in self._files:
                path += "_"
            self._folders.add(_key(path))
            path += "/"
        return path


def _endings(given: str, outputs: list[OutputReport]) -> list[str]:
    endings, own = [], PurePosixPath(given).suffix
    for output, file in zip(outputs, map(PurePosixPath, file_names(outputs)), strict=True):
        suffix = own if own.lower() in _OTHER_SPELLINGS.get(output["format"], (file.suffix,)) else file.suffix
        endings.append(f".{file.stem}{suffix}" if len(outputs) > 1 else suffix)
    return endings


def _safe(part: str) -> str:
    part = _FORBIDDEN.sub("_", part).encode()[:MAX_PART_BYTES].decode(errors="ignore").rstrip(". ") or "_"
    return f"_{part}" if _DEVICE.match(part) else part


def _key(path: str) -> str:
    """Windows ignores case, and macOS also how accents are composed."""
    return unicodedata.normalize("NFC", path.casefold())
