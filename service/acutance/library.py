"""The engine as Python functions."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np

from acutance import codecs
from acutance.blobs import read_blob
from acutance.codecs.missing import to_array
from acutance.codecs.model import Decoded
from acutance.engine.parallel import using_threads
from acutance.errors import BadRequest, InvalidImage, quoted
from acutance.image import Array
from acutance.inputs import ImageLike, PipelineLike, content_of, is_stack, pipeline_of, red_and_blue_swapped
from acutance.pipeline.comparison import compare_uploads
from acutance.pipeline.inspection import analyze_upload
from acutance.pipeline.limits import LOCAL_LIMITS, Limits
from acutance.pipeline.outcome import Output
from acutance.pipeline.plan import make_plan
from acutance.pipeline.report import Metrics
from acutance.pipeline.runner import execute
from acutance.pipeline.spec import REFERENCE, UPLOAD, Pipeline
from acutance.pipeline.uploads import Content, Files
from acutance.pipeline.validation import parse_pipeline, validate_pipeline
from acutance.result import Result

__all__ = ["ImageLike", "Limits", "PipelineLike", "Result", "analyze", "compare", "process"]


def process(
    image: ImageLike,
    pipeline: PipelineLike,
    reference: ImageLike | None = None,
    images: Mapping[str, ImageLike] | None = None,
    threads: int = 1,
    *,
    limits: Limits = LOCAL_LIMITS,
    bgr: bool = False,
) -> Result:
    """Run a pipeline on an array, a Pillow image, a path, an open file or a file's bytes.

    `pipeline` is a `Pipeline`, a list of steps, a whole pipeline as a dict, its JSON text, or the path of a `.json`
    file. `images` holds any further images that steps name. Arrays are RGB; with `bgr`, those given and returned are
    in OpenCV's order. The pixels are the same for any number of `threads`. Bad input raises `AcutanceError`.
    """
    if threads < 1:
        raise BadRequest(f"threads is {threads}. Give 1 or more.")
    given = pipeline_of(pipeline)
    parsed = parse_pipeline(given, limits) if isinstance(given, str | bytes) else validate_pipeline(given, limits)
    contents = _contents(image, reference, images, bgr)
    with using_threads(lambda: threads):
        outcome = execute(make_plan(parsed, _files(contents, parsed), limits), make_files=False)

    taken = [content for content in contents.values() if isinstance(content, np.ndarray)]
    arrays, masks = {}, np.ma.isMaskedArray(contents[UPLOAD])
    for output in outcome.outputs:
        array = _array(output, parsed.input.page == "all", taken, masks)
        if isinstance(upload := contents[UPLOAD], np.ma.MaskedArray) and upload.dtype == array.dtype:
            array = np.ma.MaskedArray(array, fill_value=upload.fill_value)
        arrays[output.report["id"]] = red_and_blue_swapped(array) if bgr and _is_colour(output) else array
        taken.append(array)
    return Result(
        arrays,
        {output.report["id"]: read_blob(output.data) for output in outcome.outputs if output.data is not None},
        outcome.report,
        bgr=bgr,
        _metadata={output.report["id"]: [page.metadata for page in output.pages] for output in outcome.outputs},
    )


def compare(
    image: ImageLike,
    reference: ImageLike,
    metrics: Sequence[str] = ("psnr", "ssim"),
    *,
    ssim: Mapping[str, Any] | None = None,
    white: float | Literal["auto"] | None = None,
    page: int | Literal["all"] | None = None,
    bands: Sequence[int] | Literal["all"] | None = None,
    nodata: float | Literal["none"] | None = None,
    threads: int = 1,
    bgr: bool = False,
) -> Metrics:
    """Score an image against a reference. `ssim` is a pipeline's `ssim`; `white` to `nodata` are its `input`'s."""
    given = {"metrics": list(metrics), "ssim": ssim or {}, "input": _input(white, page, bands, nodata)}
    options = validate_pipeline(given, LOCAL_LIMITS)
    plan = make_plan(options, _files(_contents(image, reference, None, bgr), options), LOCAL_LIMITS)
    with using_threads(lambda: threads):
        return compare_uploads(plan)["metrics"]


def analyze(
    image: ImageLike,
    *,
    white: float | Literal["auto"] | None = None,
    page: int | None = None,
    bands: Sequence[int] | Literal["all"] | None = None,
    nodata: float | Literal["none"] | None = None,
    bgr: bool = False,
) -> dict[str, Any]:
    """Say what is wrong with an image, as `/v1/analyze` does. `white` to `nodata` are those of a pipeline's `input`."""
    options = validate_pipeline({"input": _input(white, page, bands, nodata)}, LOCAL_LIMITS)
    with using_threads(lambda: 1):
        return analyze_upload(make_plan(options, _files(_contents(image, None, None, bgr), options), LOCAL_LIMITS))


def _input(white: object, page: object, bands: Sequence[int] | str | None, nodata: object) -> dict[str, Any]:
    listed = bands if bands is None or isinstance(bands, str) else list(bands)
    return {"white": white, "page": page, "bands": listed, "nodata": nodata}


def _contents(
    image: ImageLike, reference: ImageLike | None, others: Mapping[str, ImageLike] | None, bgr: bool
) -> dict[str, bytes | Array]:
    for name in {UPLOAD, REFERENCE}.intersection(others or ()):
        raise BadRequest(f"images cannot hold {name!r}. Pass it as the argument of that name.")
    given = {UPLOAD: image, **({} if reference is None else {REFERENCE: reference}), **(others or {})}
    return {name: content_of(one, bgr=bgr) for name, one in given.items()}


def _files(contents: Mapping[str, bytes | Array], pipeline: Pipeline) -> Files:
    def has_pages(samples: Array) -> bool:
        return is_stack(samples) if pipeline.input.bands is None else samples.ndim == 4

    named: dict[str, Content] = {
        name: _pages(content, pipeline) if isinstance(content, np.ndarray) and has_pages(content) else content
        for name, content in contents.items()
    }
    return Files(named.pop(UPLOAD), named.pop(REFERENCE, None), named)


def _pages(stack: Array, pipeline: Pipeline) -> Decoded:
    """An array counts as a stack only if the pipeline speaks of pages: it may as well be an image of many bands."""
    if not len(stack) or (pipeline.input.page is None and not any(step.reads_pages() for step in pipeline.steps)):
        raise InvalidImage(
            f"An array of shape {quoted(stack.shape)} is not an image. Use (rows, columns) or (rows, columns, channels)"
            ', with 1 to 4 channels. If its first axis is pages, set input.page to "all"; if its last is bands, set'
            ' input.bands to "all".'
        )
    pages = [codecs.from_array(page, pipeline.reading) for page in stack]
    return Decoded([page.pages[0] for page in pages], [notice for page in pages for notice in page.notices])


def _is_colour(output: Output) -> bool:
    return output.pages[0].shape.channels == 3


def _array(output: Output, stacked: bool, taken: list[Array], masks: bool) -> Array:
    """An array that the caller may write to without changing any in `taken`."""
    pages = [to_array(page, masks) for page in output.pages]
    if stacked:
        if len({page.shape for page in pages}) > 1:
            raise BadRequest("The pages differ in size, so they make no array. Ask for one input.page at a time.")
        return np.ma.stack(pages) if any(map(np.ma.isMaskedArray, pages)) else np.stack(pages)
    shared = not pages[0].flags.writeable or any(np.may_share_memory(pages[0], array) for array in taken)
    return pages[0].copy() if shared else pages[0]
