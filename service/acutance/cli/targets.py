"""Finds the files that `run` reads, and decides where each result goes."""

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import cast

from acutance.cli.files import STANDARD_STREAM, identity
from acutance.disk import FORMAT_OF_SUFFIX
from acutance.errors import BadRequest
from acutance.pipeline.naming import extension_of, file_names, is_clutter
from acutance.pipeline.report import OutputReport
from acutance.pipeline.spec import Pipeline

IMAGE_SUFFIXES = {*FORMAT_OF_SUFFIX, ".gif", ".heic", ".heif", ".jp2", ".j2k", ".pbm", ".jfif", ".mpo"}


@dataclass(frozen=True)
class Item:
    source: Path
    target: Path
    """Where the result goes if its format fits this name."""
    shares_stem: bool = False
    """Whether another item differs only in its suffix, which must then be kept."""
    may_be_skipped: bool = False
    """It was found in a folder, and its name does not claim to be an image's."""

    def paths(self, outputs: Sequence[OutputReport]) -> list[Path]:
        if self.target == STANDARD_STREAM:
            return [self.target]
        paths = []
        for output, name in zip(outputs, file_names(outputs), strict=True):
            stem, suffix = self.target.stem, self.target.suffix
            if FORMAT_OF_SUFFIX.get(suffix.lower()) != output["format"]:
                stem, suffix = self.target.name if self.shares_stem else stem, extension_of(output)
            paths.append(self.target.with_name(stem + (f".{Path(name).stem}" if len(outputs) > 1 else "") + suffix))
        return paths


def earlier_results(items: Sequence[Item], pipeline: Pipeline, inputs: Sequence[Path]) -> dict[Item, list[Path]]:
    """The items whose results all exist. Files are written whole or not at all, so any that exists is complete."""
    not_results = {identity(path) for path in inputs} | {None}
    found = {}
    for item in items:
        # Unless the pipeline names a format, a result has that of its source, or else is a PNG or a TIFF.
        usual = FORMAT_OF_SUFFIX.get(item.target.suffix.lower(), "png"), "png", "tiff"
        for format_name in [pipeline.output.format] if pipeline.output.format else usual:
            paths = item.paths(
                [cast(OutputReport, {"id": name, "format": format_name}) for name in pipeline.output_ids]
            )
            if all(path != STANDARD_STREAM and path.is_file() and identity(path) not in not_results for path in paths):
                found[item] = paths
                break
    return found


def is_one_file(sources: Sequence[Path], output: str) -> bool:
    """Whether `output` names a file and not a folder."""
    path = Path(output)
    is_file = path == STANDARD_STREAM or (not path.is_dir() and not output.endswith(os.sep) and bool(path.suffix))
    if len(sources) == 1 and not sources[0].is_dir():
        return is_file
    if path == STANDARD_STREAM or path.is_file() or (is_file and path.suffix.lower() in IMAGE_SUFFIXES):
        raise BadRequest(f"Several images cannot go to {output}. Give a folder as --output.")
    return False


def items_for_folder(sources: Sequence[Path], folder: Path) -> list[Item]:
    found: dict[str, tuple[Path, Path, bool]] = {}
    for source in dict.fromkeys(sources):
        for path, name in _walk(source, folder):
            target, copy = folder / name, 1
            while str(target).casefold() in found:
                copy += 1
                target = (folder / name).with_stem(f"{name.stem}-{copy}")
            found[str(target).casefold()] = path, target, path != source and path.suffix.lower() not in IMAGE_SUFFIXES
    if not found:
        raise BadRequest(f"There are no files in {', '.join(map(str, sources))}. Name an image or a folder of images.")
    stems = Counter(_stem(target) for _, target, may_be_skipped in found.values() if not may_be_skipped)
    return [Item(path, target, stems[_stem(target)] + skip > 1, skip) for path, target, skip in found.values()]


def _stem(target: Path) -> str:
    return str(target.parent / target.stem).casefold()


def _walk(source: Path, results: Path) -> Iterator[tuple[Path, Path]]:
    """Each file, with its path relative to `source`. The folder `results` is left out if it lies inside."""
    if not source.is_dir():
        yield source, Path("image" if source == STANDARD_STREAM else source.name)
        return
    for parent, folders, files in os.walk(source, onerror=_refuse_folder):
        kept = (name for name in folders if not is_clutter(name) and identity(Path(parent, name)) != identity(results))
        folders[:] = sorted(kept)
        for name in sorted(files):
            if not is_clutter(name):
                yield Path(parent, name), Path(parent, name).relative_to(source)


def _refuse_folder(error: OSError) -> None:
    raise BadRequest(f"Cannot read the folder {error.filename}: {error.strerror}. Check its permissions.")
