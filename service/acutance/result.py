"""What the library and the client give back. Importing it does not load the engine."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import DTypeLike

from acutance.disk import format_of, replace_file
from acutance.errors import BadRequest, quoted, suggest
from acutance.image import Array, Metadata
from acutance.inputs import red_and_blue_swapped
from acutance.pipeline.report import Metrics, Report, StepReport, WarningReport


class AcutanceWarning(UserWarning):
    """A report's warning, raised by calls that return no report. Its text begins with the warning's code."""


def warn_of(reported: Iterable[WarningReport], stacklevel: int) -> None:
    """`stacklevel` counts from the caller, as in `warnings.warn`."""
    for warning in reported:
        warnings.warn(f"{warning['code']}: {warning['detail']}", AcutanceWarning, stacklevel=stacklevel + 1)


@dataclass(frozen=True)
class Result:
    """What `process` made. With several outputs, `image`, `metrics` and `data` are those of the first."""

    images: Mapping[str, Array]
    """Each output by its id. With `input.page` "all", its pages are stacked along a first axis."""
    files: dict[str, bytes]
    """Each output as a file, if the pipeline sets `output.format`."""
    report: Report
    """The same report as over HTTP."""
    bgr: bool = field(default=False, kw_only=True)
    """Whether `images` are in OpenCV's order."""
    _metadata: Mapping[str, Sequence[Metadata]] = field(default_factory=dict, kw_only=True, repr=False, compare=False)
    """For each page of each output, what `save` writes beside the array. Without it, `save` converts `files`."""

    @property
    def image(self) -> Array:
        return next(iter(self.images.values()))

    @property
    def data(self) -> bytes | None:
        return next(iter(self.files.values()), None)

    @property
    def metrics(self) -> Metrics:
        return self.report["outputs"][0]["metrics"]

    @property
    def steps(self) -> list[StepReport]:
        return self.report["steps"]

    @property
    def warnings(self) -> list[WarningReport]:
        return self.report["warnings"]

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Array:
        """So that NumPy, `compare` and `process` take a result as its `image`."""
        return np.array(self.image, dtype) if copy else np.asarray(self.image, dtype)

    def __repr__(self) -> str:
        form = "{id}: {width}×{height}×{channels} {depth}".format_map
        codes = [warning["code"] for warning in self.warnings if not warning.get("minor")]
        return f"<Result {', '.join(map(form, self.report['outputs']))}{f'; warnings {codes}' if codes else ''}>"

    def save(self, path: str | os.PathLike[str], output: str | None = None, *, quality: int | None = None) -> Path:
        """Write the first output, or the one with the id `output`, in the format that the path's suffix names.

        The file keeps the result's metadata and missing cells, and appears whole or not at all. What the format
        cannot hold is told by an `AcutanceWarning`. `quality`, from 1 to 100, is for lossy formats.
        """
        path, forms = Path(path), {form["id"]: form for form in self.report["outputs"]}
        name = next(iter(forms)) if output is None else output
        if name not in forms:
            raise BadRequest(f"No output has the id {quoted(name)}. {suggest(name, forms)}")
        form, wanted = forms[name], format_of(path)
        if name in self.files and wanted == form["format"] and quality is None:
            replace_file(path, self.files[name])
            return path

        from acutance.saving import converted, pages_of

        if name in self._metadata:
            samples = self.images[name].reshape(form["pages"], form["height"], form["width"], -1)
            samples = red_and_blue_swapped(samples) if self.bgr else samples
            data, reported = converted(
                pages_of(samples, self._metadata[name], form.get("bands")), form, wanted, quality
            )
        else:
            data, reported = converted(self.files[name], form, wanted, quality)
        replace_file(path, data)
        warn_of(reported, stacklevel=2)
        return path
