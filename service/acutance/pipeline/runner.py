"""Carries a plan out: decode, run the steps, encode, score."""

from dataclasses import replace
from time import perf_counter
from typing import NamedTuple

import numpy as np

from acutance import codecs, timeline
from acutance.blobs import SpoolFile
from acutance.codecs.model import OutputPlan
from acutance.codecs.planning import LOSSLESS_QUALITY
from acutance.engine.luma import luma
from acutance.errors import Notice
from acutance.framework.source import Source
from acutance.image import Image
from acutance.metrics import Scores
from acutance.pipeline.axes import channel_of, slice_groups
from acutance.pipeline.clipping import Clipping, clipping_notices
from acutance.pipeline.decoding import decode_uploads
from acutance.pipeline.outcome import Outcome, Output, changes_depth, output_report
from acutance.pipeline.output import Range, finish, level_ranges, plan_output, stays_lossless, widest
from acutance.pipeline.plan import Plan
from acutance.pipeline.report import Report, StepReport, Timing, describe_image, describe_notices
from acutance.pipeline.scoring import score_pages
from acutance.pipeline.slabs.running import NewFile, execute_in_slabs
from acutance.pipeline.spec import REFERENCE, UPLOAD, Pipeline
from acutance.pipeline.steps import StepRunner, pointing_at, run_steps
from acutance.pipeline.stripping import stripped
from acutance.pipeline.white import doubts


class PageResult(NamedTuple):
    steps: list[StepReport]
    outputs: dict[str, Image]


def execute(plan: Plan, make_files: bool = True, new_file: NewFile = SpoolFile) -> Outcome:
    """Without `make_files`, results stay arrays unless the pipeline names a format.

    A plan that runs in slabs writes each result to a `new_file`.
    """
    if plan.slabbing:
        return execute_in_slabs(plan, plan.slabbing, new_file)
    run = Run(plan, make_files)
    pipeline = plan.pipeline
    done = {page: result for group in run.groups() for page, result in zip(group, run.together(group), strict=True)}
    steps = [done[page].steps for page in plan.pages]
    outputs = [
        run.deliver(pipeline, name, [done[page].outputs.pop(name) for page in plan.pages])
        for name in pipeline.output_ids
    ]
    run.notices += run.white_notices(run.used_white or changes_depth(pipeline, run.pages[0], outputs))
    header = plan.uploads[UPLOAD].header
    report: Report = {
        "input": describe_image(run.pages[0], header.format, header.page_count),
        "outputs": [output.report for output in outputs],
        "steps": _over_pages(steps),
        "warnings": [],
        "timing_ms": run.timing(),
    }
    if REFERENCE in run.images and pipeline.metrics:
        report["input_metrics"], notices = score_pages(pipeline, run.pages, run.references)
        run.notices += [Notice(notice.code, f"For the upload: {notice.detail}") for notice in notices]
    report["warnings"] = describe_notices(run.notices)
    return Outcome(report, outputs)


class Run:
    """The decoded images of one request, with its warnings and its clock."""

    def __init__(self, plan: Plan, make_files: bool) -> None:
        self.plan = plan
        self.notices = list(plan.notices)
        self._make_files = make_files
        self._decoding, self._processing = _Stage("decode"), _Stage("process")
        self._scoring, self._encoding = _Stage("metrics"), _Stage("encode")
        self._storage: dict[str, OutputPlan] = {}
        self._clipping: dict[str, list[Clipping | None]] = {}
        self.used_white = False
        with self._decoding:
            self.images, notices = decode_uploads(plan)
        self.notices += notices
        self.pages = [self.images[UPLOAD][page] for page in plan.pages]
        self.references = self.images.get(REFERENCE, self.pages)

    def start_page(self, page: int) -> tuple[StepRunner, dict[str, Source]]:
        stack = self.images[UPLOAD]

        def other_pages() -> list[Image]:
            return [other for other in stack[:page] + stack[page + 1 :] if channel_of(other) == channel_of(stack[page])]

        runner = StepRunner(self.plan.limits.max_window, page, other_pages)
        return runner, {name: Source.of(pages[page % len(pages)]) for name, pages in self.images.items()}

    def white_notices(self, is_used: bool) -> list[Notice]:
        return doubts(self.plan.pipeline, self.pages, self.images, is_used)

    def groups(self) -> list[list[int]]:
        """The pages, with those together that must share their levels."""
        if len(self.plan.pages) > 1 and self.plan.pipeline.shares_levels:
            return slice_groups(self.images[UPLOAD], self.plan.pages)
        return [[page] for page in self.plan.pages]

    def together(self, pages: list[int]) -> list[PageResult]:
        """Run each step on all these pages before the next."""
        pipeline = self.plan.pipeline
        runners, sources = map(list, zip(*map(self.start_page, pages), strict=True))
        with self._processing, np.errstate(all="ignore"):
            run_steps(pipeline, runners, sources)
            stored = {name: self._stored_together(name, sources) for name in pipeline.output_ids}
        results = []
        for index, runner in enumerate(runners):
            self.notices += runner.notices(pipeline)
            self.used_white |= runner.used_white
            reports = [runner.report(pipeline, position) for position in range(len(pipeline.steps))]
            results.append(PageResult(reports, {name: images[index] for name, images in stored.items()}))
        timeline.divide_last((report["op"], report["ms"] / 1e3) for result in results for report in result.steps)
        return results

    def _stored_together(self, name: str, sources: list[dict[str, Source]]) -> list[Image]:
        pipeline, ranges = self.plan.pipeline, None
        if len(sources) > 1 and pipeline.output.scale == "normalize":
            with pointing_at(pipeline.step_ids.index(name) if name != UPLOAD else 0):
                ranges = widest([level_ranges(own[name]) for own in sources])
        return [self.stored(pipeline, name, own.pop(name), name not in self._storage, ranges) for own in sources]

    def stored(
        self,
        pipeline: Pipeline,
        name: str,
        source: Source,
        first: bool = True,
        ranges: list[Range | None] | None = None,
    ) -> Image:
        """A result in the levels and depth of its file."""
        upload_format = self.plan.uploads[UPLOAD].header.format if self._make_files else "npy"
        storage = plan_output(pipeline, source, upload_format, len(self.pages))
        if first:
            self._storage[name], self._clipping[name] = storage, []
        image, clipping = finish(pipeline, name, source, storage, ranges)
        self._clipping[name].append(clipping)
        self.notices += storage.notices
        return stripped(image, pipeline.output, self.notices)

    def deliver(self, pipeline: Pipeline, name: str, pages: list[Image]) -> Output:
        """Encode a result, and score it as the caller will see it."""
        self.notices += clipping_notices(pipeline, name, self._clipping[name])
        format_name = self._storage[name].format
        form, data = describe_image(pages[0], format_name, len(pages)), None
        is_grey = pages[0].shape.channels == 1
        if self._make_files or pipeline.output.format:
            is_lossless = format_name == "webp" and stays_lossless(pipeline, pages[0].metadata)
            quality = LOSSLESS_QUALITY if is_lossless else pipeline.output.quality
            with self._encoding:
                encoded = codecs.encode(pages, format_name, quality, pipeline.output.writing)
            self.notices += encoded.notices
            form["channels"], data = encoded.channels, encoded.data
            if encoded.altered and (pipeline.metrics or not self._make_files):
                with self._scoring:
                    pages = list(map(_with_holes_of, codecs.decode(data, "all").pages, pages))
        with self._scoring:
            scored = pages
            if is_grey and pipeline.metrics and pages[0].shape.channels == 3:  # The format holds grey as RGB.
                scored = [page.with_pixels(luma(page.pixels)) for page in pages]
            metrics, notices = score_pages(pipeline, scored, self.references)
        report = output_report(pipeline, name, form, Scores(metrics, notices), REFERENCE in self.images, self.notices)
        return Output(report, pages, data)

    def timing(self) -> Timing:
        return {
            "queue": 0,
            "decode": self._decoding.ms,
            "process": self._processing.ms,
            "metrics": self._scoring.ms,
            "encode": self._encoding.ms,
        }


def _with_holes_of(decoded: Image, page: Image) -> Image:
    """A lossy file does not say which cells are missing, but they must still not be scored."""
    if page.missing is None:
        return decoded
    return replace(decoded, missing=np.broadcast_to(page.missing, decoded.shape).copy())


class _Stage:
    """Adds up the time spent inside its `with` blocks."""

    def __init__(self, name: str) -> None:
        self._name, self.ms = name, 0.0

    def __enter__(self) -> None:
        self._started = perf_counter()

    def __exit__(self, *_error: object) -> None:
        seconds = perf_counter() - self._started
        self.ms = round(self.ms + seconds * 1e3, 3)
        timeline.note(self._name, seconds)


def _over_pages(pages: list[list[StepReport]]) -> list[StepReport]:
    """The first page's report of each step, with the time of all, and each page's own values where they differ."""
    if len(pages) == 1:
        return pages[0]
    merged: list[StepReport] = []
    for reports in zip(*pages, strict=True):
        each = [{"parameters": report["parameters"], "estimates": report["estimates"]} for report in reports]
        first = reports[0].copy()
        first["ms"] = round(sum(report["ms"] for report in reports), 3)
        if any(page != each[0] for page in each):
            first["estimates"] = first["estimates"] | {"pages": each}
        merged.append(first)
    return merged
