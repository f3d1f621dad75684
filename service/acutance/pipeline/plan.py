"""Checks a request against its files' headers and the limits, before any pixels are made."""

import math
import sys
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from acutance.codecs.missing import holds
from acutance.codecs.model import Page, PageHeader
from acutance.errors import ImageTooLarge, InvalidImage, InvalidPipeline, Notice, quoted, suggest
from acutance.framework.bands import shape_after
from acutance.image import Shape
from acutance.pipeline.axes import page_positions
from acutance.pipeline.cost import Bill, Layout, estimate, estimate_in_slabs, output_pixels, refuse_if_too_costly
from acutance.pipeline.limits import Limits
from acutance.pipeline.slabs.cutting import Slabbing, cut_into_slabs, is_large, is_local_round_holes
from acutance.pipeline.spec import REFERENCE, UPLOAD, Pipeline
from acutance.pipeline.steps import pointing_at
from acutance.pipeline.uploads import Content, Files, Upload, companion


@dataclass(frozen=True)
class Plan:
    pipeline: Pipeline
    limits: Limits
    uploads: dict[str, Upload]
    """Those that the pipeline uses."""
    pages: list[int]
    """Which of the upload's decoded pages go through the steps."""
    layouts: list[Layout]
    notices: list[Notice]
    slabbing: Slabbing | None = None
    """How the images are cut, if they are not to be held whole."""

    @cached_property
    def bill(self) -> Bill:
        if self.slabbing:
            return estimate_in_slabs(self.pipeline, list(self.uploads.values()), self.layouts[0], self.slabbing)
        return estimate(self.pipeline, list(self.uploads.values()), self.layouts)

    @property
    def memory_bytes(self) -> int:
        return int(self.bill.total.bytes)


def make_plan(pipeline: Pipeline, files: Files, limits: Limits, may_cut: bool = False) -> Plan:
    """`may_cut` lets a large file run in slabs, for a caller that takes its results as files on disk."""
    uploads, notices = _open_uploads(pipeline, files)
    if may_cut and is_large(uploads[UPLOAD]) and (plan := _in_slabs(pipeline, uploads, notices, limits)):
        return plan
    check_pixels(sum(upload.pixels for upload in uploads.values()), "The uploaded images hold", limits)
    decoded, page = len(uploads[UPLOAD].header.pages), pipeline.input.page
    pages = list(range(decoded)) if page == "all" else [(page or 0) if decoded > 1 else 0]

    kinds: dict[tuple[PageHeader, ...], int] = {}
    for index in pages:
        headers = tuple(upload.header.pages[index % len(upload.header.pages)] for upload in uploads.values())
        kinds[headers] = kinds.get(headers, 0) + 1
    layouts = [
        Layout(headers[0], _shapes(pipeline, dict(zip(uploads, headers, strict=True)), limits), count)
        for headers, count in kinds.items()
    ]
    check_pixels(output_pixels(pipeline, layouts), "The outputs would hold", limits)

    plan = Plan(pipeline, limits, uploads, pages, layouts, notices)
    if min(limits.seconds, limits.memory_bytes) < math.inf:
        refuse_if_too_costly(plan.bill.total, limits)
    return plan


def _in_slabs(pipeline: Pipeline, uploads: dict[str, Upload], notices: list[Notice], limits: Limits) -> Plan | None:
    """The limit on pixels then holds for a slab, and the results' size on disk has a limit of its own."""
    headers = {name: upload.header.pages[0] for name, upload in uploads.items()}
    layout = Layout(headers[UPLOAD], _shapes(pipeline, headers, replace(limits, max_pixels=sys.maxsize)), 1)
    if (slabbing := cut_into_slabs(pipeline, uploads, layout.shapes)) is None:
        return None
    rows_read = sum(max(slabbing.rows_held, reader.block_rows) for reader in slabbing.readers.values())
    rows = max(rows_read, slabbing.rows_held * len(pipeline.output_ids))
    check_pixels(rows * layout.upload.shape.columns, "Even in slabs of rows this holds", limits)
    plan = Plan(pipeline, limits, uploads, [0], [layout], notices, slabbing)
    refuse_if_too_costly(plan.bill.total, limits)
    sample_bytes = np.dtype(pipeline.output.sample_depth or layout.upload.depth).itemsize
    shapes = [layout.shapes[name] for name in pipeline.output_ids]
    size = sample_bytes * sum(shape.samples + layout.upload.has_alpha * shape.pixels for shape in shapes)
    if size > limits.max_result_bytes:
        raise ImageTooLarge(
            f"The results would take {size:,} bytes uncompressed and the limit is {limits.max_result_bytes:,.0f}. "
            "Use a smaller image or fewer outputs, or raise ACUTANCE_MAX_UPLOAD_BYTES, which this limit follows."
        )
    # Last, since it may read the files.
    if slabbing.may_have_holes and not is_local_round_holes(pipeline, layout.shapes) and slabbing.holed:
        return None
    return plan


def check_pixels(pixels: int, what: str, limits: Limits) -> None:
    if pixels > limits.max_pixels:
        raise ImageTooLarge(
            f"{what} {pixels:,} pixels and the limit is {limits.max_pixels:,}. "
            "Use smaller or fewer images, or raise ACUTANCE_MAX_PIXELS."
        )


def check_names(pipeline: Pipeline, uploaded: list[str]) -> set[str]:
    """Refuse a name that stands for no image or for two. Gives the uploads that the pipeline uses."""
    used = {UPLOAD, REFERENCE} if pipeline.metrics else {UPLOAD}
    ids = pipeline.step_ids
    for position, name in enumerate(ids):
        if name in uploaded:
            raise InvalidPipeline.at(f"/steps/{position}/id", f"An upload is named {quoted(name)} too. Rename one.")
        for field, read in pipeline.reads[position].items():
            if read not in (choices := [*uploaded, *ids[:position]]):
                detail = f"No earlier step or uploaded part is named {quoted(read)}. {suggest(read, choices)}"
                raise InvalidPipeline.at(f"/steps/{position}/{field}", detail)
            used.add(read)
    return used.intersection(uploaded)


def _open_uploads(pipeline: Pipeline, files: Files) -> tuple[dict[str, Upload], list[Notice]]:
    contents = {**files.others, UPLOAD: files.image} | ({} if files.reference is None else {REFERENCE: files.reference})
    used = check_names(pipeline, list(contents))
    notices = [
        Notice("unused_part", f"No step or metric uses the part {quoted(name)}. Name it in a step, or leave it out.")
        for name in contents
        if name not in used
    ]
    page = pipeline.input.page
    image = Upload(UPLOAD, files.image, page, pipeline.reading)
    if any(step.reads_pages() for step in pipeline.steps):
        image = Upload(UPLOAD, files.image, "all", pipeline.reading)
    uploads = {UPLOAD: image}
    for name in sorted(used - {UPLOAD}):
        uploads[name] = _matching_pages(companion(name, contents[name], None, image), contents[name], image, page)
    if pipeline.input.axes:
        page_positions(pipeline.input.axes, image.header.page_count)
    return uploads, notices + _nodata_notices(image) + _psf_notices(pipeline, uploads)


def _nodata_notices(image: Upload) -> list[Notice]:
    nodata, depth = image.reading.nodata, image.header.pages[0].depth
    if nodata is None or nodata == "none" or depth == "float32" or holds(np.dtype(depth), nodata):
        return []
    detail = f"No {depth} sample can be {nodata:g}, so input.nodata marks no cell. Give the value as it is stored."
    return [Notice("no_effect", detail)]


def _psf_notices(pipeline: Pipeline, uploads: dict[str, Upload]) -> list[Notice]:
    names = (name for reads in pipeline.reads for field, name in reads.items() if field.startswith("psf/"))
    detail = (
        "The PSF {} has {} pages, but this is not 3-D deconvolution: each page of the image is treated alone, with "
        "one page of the PSF, and light from other slices stays. Send the PSF's plane of focus as a single page."
    )
    return [
        Notice("not_3d", detail.format(quoted(name), uploads[name].header.page_count))
        for name in names
        if name in uploads and uploads[name].header.page_count > 1
    ]


def _matching_pages(upload: Upload, content: Content, image: Upload, page: Page | None) -> Upload:
    """Another file with as many pages as the image is read page for page with it."""
    if page is not None and upload.header.page_count == image.header.page_count > 1:
        return Upload(upload.name, content, page, upload.reading)
    return upload


def _shapes(pipeline: Pipeline, given: dict[str, PageHeader], limits: Limits) -> dict[str, Shape]:
    shapes = {name: header.shape for name, header in given.items()}
    for position, (name, step) in enumerate(zip(pipeline.step_ids, pipeline.steps, strict=True)):
        with pointing_at(position):
            others = [shapes[other] for other in step.named_images().values()]
            shapes[name] = shape_after(step, shapes[pipeline.input_of(position)], others)
        check_pixels(shapes[name].pixels, f"Step {position} ({step.op}) would make", limits)
    _check_reference(pipeline, shapes)
    return shapes


def _check_reference(pipeline: Pipeline, shapes: dict[str, Shape]) -> None:
    if REFERENCE in shapes and pipeline.metrics:
        reference, result = shapes[REFERENCE], shapes[pipeline.output_ids[-1]]
        if all(shapes[name][:2] != reference[:2] for name in (UPLOAD, *pipeline.output_ids)):
            raise InvalidImage(
                f"The reference is {reference.columns}×{reference.rows} but the image to score is "
                f"{result.columns}×{result.rows}. Send a reference of the same size."
            )
