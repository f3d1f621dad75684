"""Carries a plan out: decode, run the steps, encode, score."""

from dataclasses import dataclass, replace
from time import perf_counter
from typing import cast

import numpy as np

from acutance import codecs, timeline
from acutance.codecs.model import OutputPlan
from acutance.engine.luma import luma
from acutance.errors import Notice
from acutance.framework.source import Source
from acutance.image import Image
from acutance.pipeline.clipping import Clipping, clipping_notices
from acutance.pipeline.output import finish, plan_output
from acutance.pipeline.plan import Plan
from acutance.pipeline.report import OutputReport, Report, StepReport, Timing, describe_image, describe_notices
from acutance.pipeline.scoring import score_pages
from acutance.pipeline.spec import REFERENCE, UPLOAD, Pipeline
from acutance.pipeline.steps import StepRunner


@dataclass(frozen=True)
class Output:
    report: OutputReport
    pages: list[Image]
    """As they were scored: decoded again if the format changed them and metrics were asked for."""
    data: bytes | None
    """The file, if one was made."""

    @property
    def file(self) -> bytes:
        assert self.data is not None
        return self.data


@dataclass(frozen=True)
class Outcome:
    report: Report
    outputs: list[Output]


def execute(plan: Plan, make_files: bool = True) -> Outcome:
    """Without `make_files`, results stay arrays unless the pipeline names a format."""
    run = Run(plan, make_files)
    pipeline = plan.pipeline
    results: dict[str, list[Image]] = {name: [] for name in pipeline.output_ids}
    steps = [run.page(page, results) for page in plan.pages]
    outputs = [run.deliver(pipeline, name, pages) for name, pages in results.items()]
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
        self.images: dict[str, list[Image]] = {}
        depth = plan.uploads[UPLOAD].header.pages[0].depth
        with self._decoding:
            for name, upload in plan.uploads.items():
                decoded = upload.decode(plan.pipeline.input.white, depth)
                self.images[name] = decoded.pages
                self.notices += decoded.notices
        self.pages = [self.images[UPLOAD][page] for page in plan.pages]
        self.references = self.images.get(REFERENCE, self.pages)

    def start_page(self, page: int) -> tuple[StepRunner, dict[str, Source]]:
        stack = self.images[UPLOAD]
        runner = StepRunner(self.plan.limits.max_window, page, lambda: stack[:page] + stack[page + 1 :])
        return runner, {name: Source.of(pages[page % len(pages)]) for name, pages in self.images.items()}

    def page(self, page: int, results: dict[str, list[Image]]) -> list[StepReport]:
        """Run every step on one page, and add its outputs to `results`. An image is let go after its last reader."""
        pipeline = self.plan.pipeline
        runner, sources = self.start_page(page)
        readers = dict(pipeline.readers)
        with self._processing, np.errstate(all="ignore"):
            for position, name in enumerate(pipeline.step_ids):
                sources[name] = runner.run(pipeline, position, sources, keep=readers[name] > 1)
                for read in pipeline.reads[position].values():
                    readers[read] -= 1
                    if not readers[read]:
                        del sources[read]
                if not readers[name]:
                    del sources[name]
            for name, pages in results.items():
                pages.append(self.stored(pipeline, name, sources.pop(name), first=not pages))
        self.notices += runner.notices(pipeline)
        reports = [runner.report(pipeline, position) for position in range(len(pipeline.steps))]
        timeline.divide_last((report["op"], report["ms"] / 1e3) for report in reports)
        return reports

    def stored(self, pipeline: Pipeline, name: str, source: Source, first: bool = True) -> Image:
        """A result in the levels and depth of its file."""
        upload_format = self.plan.uploads[UPLOAD].header.format if self._make_files else "npy"
        storage = plan_output(pipeline, source, upload_format, len(self.pages))
        if first:
            self._storage[name], self._clipping[name] = storage, []
        image, clipping = finish(pipeline, name, source, storage)
        self._clipping[name].append(clipping)
        self.notices += storage.notices
        return image

    def deliver(self, pipeline: Pipeline, name: str, pages: list[Image]) -> Output:
        """Encode a result, and score it as the caller will see it."""
        self.notices += clipping_notices(pipeline, name, self._clipping[name])
        format_name = self._storage[name].format
        form, data = describe_image(pages[0], format_name, len(pages)), None
        is_grey = pages[0].shape.channels == 1
        if self._make_files or pipeline.output.format:
            with self._encoding:
                encoded = codecs.encode(pages, format_name, pipeline.output.quality)
            self.notices += encoded.notices
            form["channels"], data = encoded.channels, encoded.data
            if encoded.altered and (pipeline.metrics or not self._make_files):
                with self._scoring:
                    pages = codecs.decode(data, "all").pages
        with self._scoring:
            scored = pages
            if is_grey and pipeline.metrics and pages[0].shape.channels == 3:  # The format holds grey as RGB.
                scored = [page.with_pixels(luma(page.pixels)) for page in pages]
            metrics, notices = score_pages(pipeline, scored, self.references)
        # Nobody asked for the default scores, so nobody need hear that a resize or a crop has none.
        is_unasked = REFERENCE not in self.images and "metrics" not in pipeline.model_fields_set
        self.notices += [
            replace(notice, minor=is_unasked and notice.code == "metric_unavailable") for notice in notices
        ]
        report = cast(
            OutputReport, {"id": name, **form, "media_type": codecs.MEDIA_TYPES[format_name], "metrics": metrics}
        )
        if pipeline.metrics:
            report["compared_with"] = "reference" if REFERENCE in self.images else "upload"
        return Output(report, pages, data)

    def timing(self) -> Timing:
        return {
            "queue": 0,
            "decode": self._decoding.ms,
            "process": self._processing.ms,
            "metrics": self._scoring.ms,
            "encode": self._encoding.ms,
        }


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
