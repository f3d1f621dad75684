"""The engine as Python functions."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from acutance.engine.parallel import using_threads
from acutance.errors import BadRequest
from acutance.image import Array
from acutance.pipeline.comparison import compare_uploads
from acutance.pipeline.inspection import analyze_upload
from acutance.pipeline.limits import LOCAL_LIMITS, Limits
from acutance.pipeline.plan import make_plan
from acutance.pipeline.report import Metrics, Report, StepReport, WarningReport
from acutance.pipeline.runner import Output, execute
from acutance.pipeline.uploads import Content, Files
from acutance.pipeline.validation import parse_pipeline, validate_pipeline

ImageLike: TypeAlias = Array | bytes | bytearray | memoryview | str | os.PathLike[str]
PipelineLike: TypeAlias = Sequence[Mapping[str, Any]] | Mapping[str, Any] | str | bytes | os.PathLike[str]


@dataclass(frozen=True)
class Result:
    """What `process` made. With several outputs, `image`, `metrics` and `data` are those of the first."""

    images: dict[str, Array]
    """Each output by its id. With `input.page` "all", its pages are stacked along a first axis."""
    files: dict[str, bytes]
    """Each output as a file, if the pipeline sets `output.format`."""
    report: Report
    """The same report as over HTTP."""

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


def process(
    image: ImageLike,
    pipeline: PipelineLike,
    reference: ImageLike | None = None,
    images: Mapping[str, ImageLike] | None = None,
    threads: int = 1,
    *,
    limits: Limits = LOCAL_LIMITS,
) -> Result:
    """Run a pipeline on an array, a path or the bytes of a file. Bad input raises `AcutanceError`.

    `pipeline` is a list of steps, a whole pipeline, its JSON text or the `Path` of that. `images` holds any further
    images that steps name. The pixels are the same for any number of `threads`.
    """
    if threads < 1:
        raise BadRequest(f"threads is {threads}. Give 1 or more.")
    if isinstance(pipeline, os.PathLike):
        pipeline = Path(pipeline).read_bytes()
    parsed = (
        parse_pipeline(pipeline, limits) if isinstance(pipeline, str | bytes) else validate_pipeline(pipeline, limits)
    )
    files = _files(image, reference, images)
    with using_threads(lambda: threads):
        outcome = execute(make_plan(parsed, files, limits), make_files=False)
    taken = [
        content for content in (files.image, files.reference, *files.others.values()) if isinstance(content, np.ndarray)
    ]
    arrays = {}
    for output in outcome.outputs:
        arrays[output.report["id"]] = array = _array(output, parsed.input.page == "all", taken)
        taken.append(array)
    return Result(
        arrays,
        {output.report["id"]: output.data for output in outcome.outputs if output.data is not None},
        outcome.report,
    )


def compare(
    image: ImageLike,
    reference: ImageLike,
    metrics: Sequence[str] = ("psnr", "ssim"),
    *,
    ssim: Mapping[str, Any] | None = None,
    white: float | None = None,
    threads: int = 1,
) -> Metrics:
    """Score an image against a reference. `ssim` and `white` are the pipeline's `ssim` and `input.white`."""
    options = {"metrics": list(metrics), "ssim": ssim or {}, "input": {"white": white}}
    plan = make_plan(validate_pipeline(options, LOCAL_LIMITS), _files(image, reference, None), LOCAL_LIMITS)
    with using_threads(lambda: threads):
        return compare_uploads(plan)["metrics"]


def analyze(image: ImageLike, *, white: float | None = None, page: int | None = None) -> dict[str, Any]:
    """Say what is wrong with an image, as `/v1/analyze` does. `white` and `page` are those of a pipeline's `input`."""
    options = validate_pipeline({"input": {"white": white, "page": page}}, LOCAL_LIMITS)
    with using_threads(lambda: 1):
        return analyze_upload(make_plan(options, _files(image, None, None), LOCAL_LIMITS))


def _files(image: ImageLike, reference: ImageLike | None, others: Mapping[str, ImageLike] | None) -> Files:
    for name in {"image", "reference"}.intersection(others or ()):
        raise BadRequest(f"images cannot hold {name!r}. Pass it as the argument of that name.")
    named = {name: _content(given) for name, given in (others or {}).items()}
    return Files(_content(image), None if reference is None else _content(reference), named)


def _content(given: ImageLike) -> Content:
    if isinstance(given, str | os.PathLike):
        return Path(given).read_bytes()
    return bytes(given) if isinstance(given, bytes | bytearray | memoryview) else np.asarray(given)


def _array(output: Output, stacked: bool, taken: list[Array]) -> Array:
    """An array of the caller's own, which they may write to without changing any that is `taken`."""
    pages = [page.to_samples() for page in output.pages]
    if stacked:
        if len({page.shape for page in pages}) > 1:
            raise BadRequest("The pages differ in size, so they make no array. Ask for one input.page at a time.")
        return np.stack(pages)
    shared = not pages[0].flags.writeable or any(np.may_share_memory(pages[0], array) for array in taken)
    return pages[0].copy() if shared else pages[0]
