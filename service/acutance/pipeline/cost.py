"""Estimates the time and memory that a request will take, from shapes alone."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from acutance.codecs.model import Header, PageHeader, Traits
from acutance.engine.chain import MAX_FUSED_MARGIN, ROWS_PER_MARGIN_ROW
from acutance.engine.stage import MIN_COLUMNS
from acutance.errors import TooCostly
from acutance.framework.op import Cost, LocalOp, Op
from acutance.framework.slices import MOST_MEASURED
from acutance.image import Shape
from acutance.pipeline.limits import Limits
from acutance.pipeline.slabs.cutting import Slabbing
from acutance.pipeline.spec import UPLOAD, Pipeline
from acutance.pipeline.steps import pointing_at
from acutance.pipeline.uploads import Upload

PLAINLY_LATE = 1.5
"""Processors differ, so only an estimate this many times the deadline is refused."""

_STEP_SECONDS = 50e-6
# Times are for each sample, as `benchmarks.estimates` measures them on a processor with AVX2.
_METRIC_NANOSECONDS = {"ssim": 4, "ms_ssim": 9}
_DECODE_NANOSECONDS = {"jpeg": 1.5, "png": 4, "gif": 4, "webp": 10, "avif": 18, "heic": 18, "jpeg2000": 20}
_ENCODE_NANOSECONDS = {"jpeg": 1.2, "png": 5, "webp": 30, "avif": 80}
_PACKED_TIFF_NANOSECONDS, _COPY_NANOSECONDS = 8, 0.2
_SLOW_ENCODER_BYTES = 12
_DECODER_COPIES = {"jpeg2000": 5, "avif": 3, "heic": 3, "gif": 3}
_PYRAMID_BYTES = 4
"""For each sample: the smaller scales of both images, for MS-SSIM."""
_BAND_BYTES = 12
"""For each sample of a band: its padded input, its result and the filter's own buffer."""
_MARGIN_NANOSECONDS = 10
"""A sample in a margin is read and passed over, which takes less than a costly result does."""
_THINNEST = 16
"""Transforms and patches pad a thinner image to about this many lines."""
_ALPHA_BYTES = 16
"""For each pixel: finding the nearest visible colour, and two more copies of the image."""
_MISSING_BYTES, _MISSING_BYTES_PER_PIXEL, _MISSING_NANOSECONDS = 6, 16, 20
"""The mask and the filled copy; the planes in which one channel is filled; and the time that filling takes."""
_SLAB_BYTES = 12
"""For each sample of an upload's or a result's slab: itself, the slab before, and a copy to score or write."""
_JOINED_BYTES = 12
"""For each sample of slices that share their levels: as they come, joined, and as they leave."""


@dataclass(frozen=True)
class Estimate:
    seconds: float = 0
    bytes: float = 0

    def __add__(self, other: "Estimate") -> "Estimate":
        return Estimate(self.seconds + other.seconds, self.bytes + other.bytes)

    def then(self, other: "Estimate") -> "Estimate":
        """Both, when the first frees its memory before the second starts."""
        return Estimate(self.seconds + other.seconds, max(self.bytes, other.bytes))


class Layout(NamedTuple):
    """The shape of every upload and result, for the pages that are alike."""

    upload: PageHeader
    shapes: dict[str, Shape]
    page_count: int


@dataclass(frozen=True)
class Bill:
    decoding: Estimate
    steps: Estimate
    """With the metrics."""
    encoding: Estimate
    step_seconds: list[float]
    """Each step's share, on one page."""

    @property
    def total(self) -> Estimate:
        return self.decoding + self.steps + self.encoding


def estimate(pipeline: Pipeline, uploads: list[Upload], layouts: list[Layout]) -> Bill:
    """The first of `uploads` is the image."""
    steps, traits = Estimate(), uploads[0].header.traits
    for upload, shapes, page_count in layouts:
        one_page, step_seconds = _estimate_steps(pipeline, shapes, upload, traits, len(uploads[0].header.pages))
        steps = steps.then(Estimate(one_page.seconds * page_count, one_page.bytes))
        if (traits.is_slice or pipeline.input.axes) and pipeline.shares_levels:
            steps += Estimate(0, _JOINED_BYTES * page_count * max(shape.samples for shape in shapes.values()))
            if any(step.shares_levels and step.reads_neighbours for step in pipeline.steps):
                measured = min(page_count, MOST_MEASURED)
                steps += Estimate(one_page.seconds * measured, one_page.bytes * measured)
    encoding = _estimate_encoding(pipeline, uploads[0].header, output_pixels(pipeline, layouts))
    return Bill(_estimate_decoding(uploads), steps, encoding, step_seconds)


def estimate_in_slabs(pipeline: Pipeline, uploads: list[Upload], layout: Layout, slabbing: Slabbing) -> Bill:
    """The time of the whole image with its halos and surveys, and the memory of one slab."""
    whole, traits = estimate(pipeline, uploads, [layout]), uploads[0].header.traits
    rereading = slabbing.rows_held / slabbing.slab_rows
    shapes = {name: shape._replace(rows=slabbing.rows_held) for name, shape in layout.shapes.items()}
    slab, _ = _estimate_steps(
        pipeline, shapes, layout.upload, traits._replace(marks_missing=bool(slabbing.may_have_holes)), 1
    )
    # A survey runs only the steps before the one that asks for it, which on average is half.
    steps = Estimate(whole.steps.seconds + slabbing.surveys * sum(whole.step_seconds) / 2, slab.bytes)
    stored = sum(reader.bytes_held(slabbing.rows_held) for reader in slabbing.readers.values())
    given, made = (sum(shapes[name].samples for name in names) for names in (slabbing.readers, pipeline.output_ids))
    decoding = Estimate(whole.decoding.seconds * rereading * (1 + slabbing.surveys), stored + _SLAB_BYTES * given)
    return Bill(decoding, steps, Estimate(whole.encoding.seconds, _SLAB_BYTES * made), whole.step_seconds)


def output_pixels(pipeline: Pipeline, layouts: list[Layout]) -> int:
    return sum(layout.page_count * layout.shapes[name].pixels for layout in layouts for name in pipeline.output_ids)


def _estimate_steps(
    pipeline: Pipeline, shapes: dict[str, Shape], upload: PageHeader, traits: Traits, page_count: int
) -> tuple[Estimate, list[float]]:
    """For one page: the whole, metrics included, and the seconds of each step."""
    readers = dict(pipeline.readers)
    held: dict[str, float] = {}
    fused_margins: dict[str, int] = {}
    total, seconds = Estimate(), []
    for position, (name, step) in enumerate(zip(pipeline.step_ids, pipeline.steps, strict=True)):
        source = pipeline.input_of(position)
        with pointing_at(position):
            cost = step.cost_at_depth(shapes[source], upload.depth)
        samples = max(shapes[source].samples, shapes[name].samples)
        if step.reads_neighbours and not isinstance(step, LocalOp) and step.sides == (1, 1):
            rows, columns, channels = shapes[source]
            samples = max(samples, max(rows, _THINNEST) * max(columns, _THINNEST) * channels)
        in_bands = (
            isinstance(step, LocalOp)
            and not cost.bytes
            and not (upload.has_alpha or traits.separate or traits.marks_missing)
        )
        working = cost.bytes * samples + upload.has_alpha * (_ALPHA_BYTES * shapes[name].pixels + 8 * samples)
        if traits.separate:  # One band at a time, into a whole result.
            working = working / shapes[source].channels + 4 * samples + 8 * shapes[name].pixels
        if traits.marks_missing:
            working += _MISSING_BYTES_PER_PIXEL * shapes[name].pixels + _MISSING_BYTES * samples
            passes = 1 + (step.reads_neighbours and step.tunes_itself)
            cost = cost._replace(nanoseconds=passes * (cost.nanoseconds + _MISSING_NANOSECONDS * step.reads_neighbours))
        margin = step.sides[0] - 1
        fused_margins[name] = margin + fused_margins.get(source, 0) if in_bands else 0
        if fused_margins[name] > MAX_FUSED_MARGIN and source in held:  # The chain so far is computed whole.
            working += held[source]
            held[source], fused_margins[name] = 4 * shapes[source].samples, margin
        elif not in_bands and source in held:
            held[source] = 4 * shapes[source].samples
        pages_read = page_count if step.reads_pages() else 1
        bands = _estimate_bands(step, shapes[source], cost, max(margin, fused_margins[name]))
        working += bands.bytes + pages_read * cost.bytes_per_page * samples
        seconds.append(
            _STEP_SECONDS + bands.seconds + pages_read * (cost.fixed_seconds + cost.nanoseconds * samples / 1e9)
        )
        total = total.then(Estimate(seconds[-1], working + sum(held.values())))
        # A banded step holds no result of its own, but keeps its input alive.
        held[name] = held.get(source, 0) if in_bands and readers[name] <= 1 else 4 * shapes[name].samples
        for read in pipeline.reads[position].values():
            readers[read] -= 1
            if not readers[read]:
                held.pop(read, None)
    scoring = sum(_METRIC_NANOSECONDS.get(metric, 0.1) for metric in pipeline.metrics) * shapes[UPLOAD].samples / 1e9
    rescaling = 4 * shapes[pipeline.output_ids[-1]].samples * (pipeline.output.scale == "normalize")
    pyramid = _PYRAMID_BYTES * shapes[UPLOAD].samples * ("ms_ssim" in pipeline.metrics)
    return total.then(Estimate(scoring * len(pipeline.output_ids), sum(held.values()) + rescaling + pyramid)), seconds


def _estimate_bands(step: Op, shape: Shape, cost: Cost, chain_margin: int) -> Estimate:
    """What working in bands adds to a step's cost. On a thin image under a large window, that is nearly all."""
    down, across = (side - 1 for side in step.sides)
    if not (isinstance(step, LocalOp) or down or across):
        return Estimate()
    columns = max(shape.columns, MIN_COLUMNS) if step.reads_neighbours else shape.columns
    widened, row = shape.rows * columns * shape.channels, (columns + across) * shape.channels
    margins = (shape.rows + down) * row - widened
    nanoseconds = cost.nanoseconds * (widened - shape.samples) + min(cost.nanoseconds, _MARGIN_NANOSECONDS) * margins
    band_rows = min(shape.rows, max(1, ROWS_PER_MARGIN_ROW * chain_margin))
    return Estimate(nanoseconds / 1e9, _BAND_BYTES * (band_rows + chain_margin) * row)


def _estimate_decoding(uploads: list[Upload]) -> Estimate:
    """A decoder may hold further copies of the pixels for a moment."""
    pages = [page for upload in uploads for page in upload.header.pages]
    sizes = [
        (page.shape.samples + page.has_alpha * page.shape.pixels) * np.dtype(page.depth).itemsize for page in pages
    ]
    seconds = sum(
        page.shape.samples * _nanoseconds(_DECODE_NANOSECONDS, header.format, header.traits.is_packed) / 1e9
        for header in (upload.header for upload in uploads)
        for page in header.pages
    )
    copies = max(_DECODER_COPIES.get(upload.header.format, 1) for upload in uploads)
    return Estimate(seconds, sum(sizes) + copies * max(sizes) + sum(upload.file_bytes for upload in uploads))


def _estimate_encoding(pipeline: Pipeline, header: Header, pixels: int) -> Estimate:
    """An output is held as pixels, as a file, and once more on its way to the caller."""
    page = header.pages[0]
    samples = pixels * (page.shape.channels + page.has_alpha)
    format_name = pipeline.output.format or header.format
    is_packed = pipeline.output.compression != "none" if pipeline.output.compression else header.traits.is_packed
    sample_bytes = 3 * np.dtype(pipeline.output.sample_depth or page.depth).itemsize
    sample_bytes += _SLOW_ENCODER_BYTES * (format_name in ("webp", "avif"))
    return Estimate(samples * _nanoseconds(_ENCODE_NANOSECONDS, format_name, is_packed) / 1e9, samples * sample_bytes)


def _nanoseconds(of_formats: dict[str, float], format_name: str, is_packed: bool) -> float:
    if format_name == "tiff" and is_packed:
        return _PACKED_TIFF_NANOSECONDS
    return of_formats.get(format_name, _COPY_NANOSECONDS)


def refuse_if_too_costly(estimate: Estimate, limits: Limits) -> None:
    if estimate.bytes > limits.memory_bytes:
        raise TooCostly(
            f"This needs about {estimate.bytes / 2**20:,.0f} MiB of memory and the service has "
            f"{limits.memory_bytes / 2**20:,.0f} MiB for work. Send a smaller image, or give the service more memory."
        )
    if estimate.seconds > PLAINLY_LATE * limits.seconds:
        as_job = "Send it as a job (POST /v1/jobs), or use" if estimate.seconds < limits.job_seconds else "Use"
        raise TooCostly(
            f"This would take about {estimate.seconds:,.1f} s and the deadline is {limits.seconds:g} s. "
            f"{as_job} a smaller image, smaller windows or fewer rounds."
        )
