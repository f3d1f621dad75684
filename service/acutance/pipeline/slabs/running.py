"""Carries a plan out slab by slab: read, run the steps, write, score."""

import errno
import os
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from time import perf_counter
from typing import Any

import numpy as np

from acutance import timeline
from acutance.blobs import SpoolFile
from acutance.codecs.slabs.writing import BandsDiffer, SlabWriter, slab_writer
from acutance.errors import Notice, StorageFull
from acutance.framework.slab import Slab, Unsurveyed
from acutance.framework.source import Source
from acutance.image import Image
from acutance.metrics.pair import Pair
from acutance.metrics.tally import Tally
from acutance.pipeline.clipping import Clipping, clipping_notices, of_all_slabs
from acutance.pipeline.outcome import Outcome, Output, changes_depth, output_report
from acutance.pipeline.output import finish, level_ranges, plan_output, widest
from acutance.pipeline.plan import Plan
from acutance.pipeline.report import ImageReport, Report, StepReport, describe_image, describe_notices
from acutance.pipeline.slabs.cutting import Cut, Slabbing
from acutance.pipeline.slabs.inputs import SlabInputs
from acutance.pipeline.spec import REFERENCE, UPLOAD
from acutance.pipeline.steps import StepRunner, pointing_at, run_steps
from acutance.pipeline.stripping import stripped
from acutance.pipeline.white import Digest, doubts

NewFile = Callable[[], SpoolFile]


def execute_in_slabs(plan: Plan, slabbing: Slabbing, new_file: NewFile) -> Outcome:
    run = _SlabRun(plan, slabbing, new_file)
    try:
        with np.errstate(all="ignore"):
            return run.outcome()
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        raise _no_room(f"{error.strerror}.") from None


def _no_room(cause: str) -> StorageFull:
    return StorageFull(f"The result cannot be written. {cause} Make room; the service uses its TMPDIR.")


@dataclass
class _Result:
    """One output, as far as it has got."""

    form: ImageReport
    writer: SlabWriter
    tally: Tally
    clipping: list[Clipping | None] = field(default_factory=list)


class _SlabRun:
    def __init__(self, plan: Plan, slabbing: Slabbing, new_file: NewFile) -> None:
        self._plan, self._pipeline, self._slabbing, self._new_file = plan, plan.pipeline, slabbing, new_file
        self._header = plan.uploads[UPLOAD].header
        self._known: dict[Hashable, Any] = {}
        self._seconds: defaultdict[str, float] = defaultdict(float)
        self._may_mask = True
        with self._timing("decode"):
            self._inputs = SlabInputs(plan, slabbing)

    def outcome(self) -> Outcome:
        """Starts again whenever it learns something that the first slab should have known."""
        while True:
            try:
                return self._write_all()
            except Unsurveyed as unknown:
                key, merge = unknown.key, unknown.merge
            except BandsDiffer:
                self._may_mask = False
                continue
            self._known[key] = self._survey(key, merge)

    def _survey(self, key: Hashable, merge: Callable[[Any, Any], Any]) -> Any:
        """Runs each slab as far as the step that asks for this statistic, and merges their shares of it."""
        total = None
        for cut in self._slabbing.cuts():
            try:
                self._process(cut, self._read(cut), [])
            except Unsurveyed as unknown:
                if unknown.key != key:
                    raise RuntimeError(f"One slab asked for {key} and another for {unknown.key}.") from None
                if unknown.share is not None:
                    total = unknown.share if total is None else merge(total, unknown.share)
        return total

    def _write_all(self) -> Outcome:
        pipeline, upload_tally = self._pipeline, self._tally()
        results: dict[str, _Result] = {}
        notices: list[Notice] = []
        digests = {name: Digest(each.header.pages[0].shape.samples) for name, each in self._plan.uploads.items()}
        step_seconds, used_white = np.zeros(len(pipeline.steps)), False
        for cut in self._slabbing.cuts():
            images = self._read(cut)
            runner, finished = self._process(cut, images, notices)
            upload, reference = (images[name].of_rows(cut.own) for name in (UPLOAD, self._compared_with))
            for name, digest in digests.items():
                digest.add(images[name].of_rows(cut.own))
            for name, (image, format_name, clipping) in finished.items():
                if name not in results:
                    results[name] = self._begin(image, format_name)
                with self._timing("encode"):
                    results[name].writer.add(image)
                results[name].clipping.append(clipping)
                self._score(results[name].tally, image, reference)
            if REFERENCE in images:
                self._score(upload_tally, upload, reference)
            step_seconds += [context.stopwatch.seconds for context in runner.contexts.values()]
            used_white |= runner.used_white
            notices = list(dict.fromkeys(notices + runner.notices(pipeline)))

        notices[:0] = self._plan.notices + self._inputs.notices()
        outputs = [self._deliver(name, result, notices) for name, result in results.items()]
        digested = {name: [digest.image()] for name, digest in digests.items()}
        notices += doubts(pipeline, digested[UPLOAD], digested, used_white or changes_depth(pipeline, upload, outputs))
        steps: list[StepReport] = [runner.report(pipeline, position) for position in range(len(pipeline.steps))]
        for step, seconds in zip(steps, step_seconds.tolist(), strict=True):
            step["ms"] = round(1e3 * seconds, 3)
        report = self._report(upload, outputs, steps)
        if REFERENCE in images and pipeline.metrics:
            scores = upload_tally.scores()
            report["input_metrics"] = scores.values
            notices += [Notice(notice.code, f"For the upload: {notice.detail}") for notice in scores.notices]
        report["warnings"] = describe_notices(notices)
        return Outcome(report, outputs)

    def _read(self, cut: Cut) -> dict[str, Image]:
        with self._timing("decode"):
            return self._inputs.read(cut)

    def _process(
        self, cut: Cut, images: dict[str, Image], notices: list[Notice]
    ) -> tuple[StepRunner, dict[str, tuple[Image, Any, Clipping | None]]]:
        """The slab's own rows of each output, with its format and what was clipped."""
        pipeline, slab = self._pipeline, Slab(cut.rows, cut.own, self._slabbing.rows, self._known)
        runner, finished = StepRunner(self._plan.limits.max_window, slab=slab), {}
        sources = {name: Source.of(image) for name, image in images.items()}
        with self._timing("process"):
            run_steps(pipeline, [runner], [sources])
            for name in pipeline.output_ids:
                source = sources.pop(name)
                storage = plan_output(pipeline, source, self._header.format, 1)
                ranges = self._ranges(name, source, slab) if pipeline.output.scale == "normalize" else None
                own = source.chain.only(cut.own, int(slab.rows[cut.own.start]), slab.height)
                image, clipping = finish(pipeline, name, source.with_chain(own), storage, ranges)
                notices += storage.notices
                finished[name] = stripped(image.of_rows(cut.own), pipeline.output, notices), storage.format, clipping
        return runner, finished

    def _ranges(self, name: str, source: Source, slab: Slab) -> Any:
        def over_slabs(of_hidden: bool) -> Any:
            def share() -> Any:
                is_hidden = source.alpha is not None and not source.alpha[slab.own].any()
                return level_ranges(Source.of(source.image().of_rows(slab.own))) if is_hidden == of_hidden else None

            return slab.total((name, "ranges", of_hidden), share, lambda *two: widest(list(two)))

        # Hidden pixels count only in an image that has no others.
        with pointing_at(self._pipeline.step_ids.index(name) if name != UPLOAD else 0):
            return over_slabs(of_hidden=False) or over_slabs(of_hidden=True)

    def _begin(self, first: Image, format_name: Any) -> _Result:
        spool, rows, writing = self._new_file(), self._slabbing.rows, self._pipeline.output.writing
        is_packed = format_name == "tiff" and (writing.compression or first.metadata.compression or "none") != "none"
        needed, disk = rows * first.to_samples()[0].nbytes, os.fstatvfs(spool.descriptor)
        if not is_packed and needed > (free := disk.f_bavail * disk.f_frsize):
            raise _no_room(f"It takes {needed >> 20:,} MiB, and the disk has {free >> 20:,} MiB free.")
        form = describe_image(first, format_name, 1)
        form["height"] = rows
        return _Result(form, slab_writer(format_name, spool, rows, writing, self._may_mask), self._tally())

    @property
    def _compared_with(self) -> str:
        return REFERENCE if REFERENCE in self._plan.uploads else UPLOAD

    def _tally(self) -> Tally:
        return Tally(self._slabbing.rows, self._pipeline.metrics, self._pipeline.ssim.as_window())

    def _score(self, tally: Tally, image: Image, reference: Image) -> None:
        with self._timing("metrics"):
            masks = [side.missing for side in (image, reference) if side.missing is not None]
            tally.add(Pair(image.pixels, reference.pixels, image.white / reference.white), image.white, masks)

    def _deliver(self, name: str, result: _Result, notices: list[Notice]) -> Output:
        with self._timing("encode"):
            file = result.writer.finish()
        clipping = of_all_slabs(result.clipping, self._plan.layouts[0].shapes[name].samples)
        notices += clipping_notices(self._pipeline, name, [clipping]) + result.writer.notices
        scores, has_reference = result.tally.scores(), REFERENCE in self._plan.uploads
        report = output_report(self._pipeline, name, result.form, scores, has_reference, notices)
        return Output(report, [], file)

    def _report(self, upload: Image, outputs: list[Output], steps: list[StepReport]) -> Report:
        for stage in ("decode", "process", "encode", "metrics"):
            timeline.note(stage, self._seconds[stage])
            if stage == "process":
                timeline.divide_last((step["op"], step["ms"] / 1e3) for step in steps)
        form, ms = describe_image(upload, self._header.format, self._header.page_count), self._milliseconds
        form["height"] = self._slabbing.rows
        return {
            "input": form,
            "outputs": [output.report for output in outputs],
            "steps": steps,
            "warnings": [],
            "timing_ms": {
                "queue": 0,
                "decode": ms("decode"),
                "process": ms("process"),
                "metrics": ms("metrics"),
                "encode": ms("encode"),
            },
        }

    def _milliseconds(self, stage: str) -> float:
        return round(1e3 * self._seconds[stage], 3)

    @contextmanager
    def _timing(self, stage: str) -> Iterator[None]:
        started = perf_counter()
        try:
            yield
        finally:
            self._seconds[stage] += perf_counter() - started
