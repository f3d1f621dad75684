"""Makes the parts of a form out of what callers hold."""

import io
import json
import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from acutance.errors import BadRequest, InvalidImage, InvalidPipeline, UnsupportedFormat, quoted
from acutance.image import Array
from acutance.inputs import ImageLike, OpenFile, PipelineLike, content_of, is_stack, pipeline_of
from acutance.pipeline.text import read_json

Part: TypeAlias = tuple[str, tuple[str | None, Any]]
"""As httpx takes it: the part's name, then the file's name and its content."""
Batch: TypeAlias = ImageLike | Iterable[ImageLike] | Mapping[str, ImageLike]
"""An image, a folder or a ZIP; several of those; or images by the names that they should have."""


def options_of(pipeline: PipelineLike) -> Any:
    """The pipeline as JSON values, with a bare list of steps made whole. The service checks the rest."""
    given = pipeline_of(pipeline)
    try:
        values = read_json(given if isinstance(given, str | bytes) else json.dumps(given, default=_plain))
    except (TypeError, ValueError) as error:
        raise InvalidPipeline.at(
            "", f"The pipeline is not JSON: {error}. Use lists, dicts, numbers and text."
        ) from None
    return {"steps": values} if isinstance(values, list) else values


def _plain(value: object) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    raise TypeError(f"it holds {quoted(value)}")


def option(options: Any, *path: str) -> Any:
    """The value at a path of fields in any letter case, or None."""
    for name in path:
        fields = options.items() if isinstance(options, dict) else ()
        options = next((value for key, value in fields if key.strip().lower() == name), None)
    return options


def pipeline_part(options: Any) -> Part:
    return "pipeline", (None, json.dumps(options, separators=(",", ":")).encode())


def shared_parts(
    options: Any, reference: ImageLike | None, images: Mapping[str, ImageLike] | None, bgr: bool
) -> list[Part]:
    for name in {"image", "reference", "pipeline"}.intersection(images or ()):
        raise BadRequest(f"images cannot hold {name!r}. Pass it as the argument of that name.")
    named = {**({} if reference is None else {"reference": reference}), **(images or {})}
    files = {name: file_of(image, options, bgr) for name, image in named.items()}
    for name in (name for name, file in files.items() if not file):  # The service would take it for absent.
        raise InvalidImage(f"In {quoted(name)}: The file is empty. Give an image.")
    return [(name, (name, file)) for name, file in files.items()]


def file_of(image: ImageLike, options: Any, bgr: bool) -> bytes:
    content = content_of(image, bgr=bgr)
    return content if isinstance(content, bytes) else _array_file(content, options)


def _array_file(samples: Array, options: Any) -> bytes:
    if samples.dtype.kind not in "buif":
        kind = quoted(str(samples.dtype))
        raise UnsupportedFormat(f"An array of {kind} is not an image. Use real numbers, such as uint8 or float32.")
    has_bands = option(options, "input", "bands") is not None
    has_pages = (samples.ndim == 4 if has_bands else is_stack(samples)) and samples.size and _speaks_of_pages(options)
    if np.ma.isMaskedArray(samples):
        return _masked_tiff(list(samples) if has_pages else [samples], has_bands)
    if has_pages:
        return _paged_tiff(samples, has_bands)
    np.save(file := io.BytesIO(), samples, allow_pickle=False)
    return file.getvalue()


def _masked_tiff(pages: list[Array], has_bands: bool) -> bytes:
    from acutance import codecs

    reading = codecs.Reading("all" if has_bands else None)
    return codecs.encode([codecs.from_array(page, reading).pages[0] for page in pages], "tiff", quality=100).data


def _paged_tiff(stack: Array, has_bands: bool) -> bytes:
    """In the stack's own type, so that the service converts it, and warns, as the library would."""
    import tifffile

    channels = stack.shape[3] if stack.ndim == 4 else 1
    with tifffile.TiffWriter(file := io.BytesIO()) as writer:
        for page in stack:
            writer.write(
                page.reshape(page.shape[:2]) if channels == 1 else page,
                photometric="rgb" if channels in (3, 4) and not has_bands else "minisblack",
                planarconfig="contig" if channels > 1 else None,
                extrasamples=["unassalpha"] if channels in (2, 4) and not has_bands else None,
                metadata=None,
            )
    return file.getvalue()


def _speaks_of_pages(options: Any) -> bool:
    """If not, an array with a long last axis may as well be an image of many bands, as in the library."""
    steps = option(options, "steps")
    frames = [str(option(step, "frames")).lower() for step in steps] if isinstance(steps, list) else []
    return option(options, "input", "page") is not None or "pages" in frames


def batch_parts(batch: Batch, options: Any, bgr: bool) -> list[Part]:
    parts: list[Part] = []
    for name, image in _named(batch):
        is_path = isinstance(image, str | os.PathLike)
        content = _FileOnDemand(Path(image)) if is_path else file_of(image, options, bgr)  # type: ignore[arg-type]
        parts.append(("image", (name or f"image-{len(parts)}", content)))
    if not parts:
        raise BadRequest("There are no images to submit. Give at least one file.")
    return parts


def _named(batch: Batch) -> Iterator[tuple[str | None, ImageLike]]:
    if isinstance(batch, Mapping):
        yield from batch.items()
        return
    is_one = isinstance(batch, str | bytes | bytearray | memoryview | np.ndarray | OpenFile)
    image: Any
    for image in [batch] if is_one or not isinstance(batch, Iterable) else batch:
        if not isinstance(image, str | os.PathLike):
            name = getattr(image, "name", None)
            yield Path(name).name if isinstance(name, str) else None, image
        elif Path(image).is_dir():
            yield from _files_in(Path(image))
        else:
            yield _as_text(Path(image).name), image


def _files_in(folder: Path) -> Iterator[tuple[str, Path]]:
    from acutance.pipeline.naming import is_clutter

    for path in sorted(folder.rglob("*")):
        inner = path.relative_to(folder)
        if path.is_file() and not any(map(is_clutter, inner.parts)):
            yield _as_text(inner.as_posix()), path


def _as_text(name: str) -> str:
    """A file's name need not be UTF-8."""
    return os.fsencode(name).decode(errors="backslashreplace")


class _FileOnDemand:
    """As much of a file object as httpx needs. It is open only during a read, since a job may have 50,000 files."""

    def __init__(self, path: Path) -> None:
        with path.open("rb") as file:  # So that a missing file is told before anything is sent.
            self._size = file.seek(0, os.SEEK_END)
        self._path, self._position = path, 0

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = offset + (self._size if whence == os.SEEK_END else 0)
        return self._position

    def read(self, size: int) -> bytes:
        wanted = min(size, self._size - self._position)
        if not wanted:
            return b""
        with self._path.open("rb") as file:
            file.seek(self._position)
            data = file.read(wanted)
        if not data:
            raise BadRequest(
                f"{quoted(str(self._path))} shrank while it was being sent. Submit it once it is complete."
            )
        self._position += len(data)
        return data
