"""File names: those of outputs, whose ids may be any text, and those that are not images at all."""

import re
from collections.abc import Sequence

from acutance.codecs import EXTENSIONS
from acutance.pipeline.report import OutputReport


def extension_of(output: OutputReport) -> str:
    """With its dot."""
    return next("." + suffix.lstrip(".") for name, suffix in EXTENSIONS.items() if name == output["format"])


def file_names(outputs: Sequence[OutputReport]) -> list[str]:
    """Safe in a header, an archive or a folder, and distinct even where letter case is ignored."""
    stems: dict[str, str] = {}
    for output in outputs:
        stem = re.sub(r"[^A-Za-z0-9_-]", "_", output["id"])
        while stem.lower() in stems:
            stem += "_"
        stems[stem.lower()] = stem
    return [stem + extension_of(output) for stem, output in zip(stems.values(), outputs, strict=True)]


def is_clutter(name: str) -> bool:
    """Whether a file or folder is one that Windows and macOS leave beside a user's own."""
    return name.startswith("._") or name.lower() in (".ds_store", "__macosx", "thumbs.db", "desktop.ini")
