"""Makes a preview, and says in what way it falls short of the real result."""

from collections.abc import Callable, Mapping, MutableMapping
from dataclasses import dataclass, replace
from typing import Any, cast

from acutance import codecs
from acutance.analysis.levels.histogram import extremes, visible
from acutance.blobs import read_blob
from acutance.codecs.model import OutputFormat
from acutance.codecs.planning import CAPACITIES
from acutance.errors import InvalidPipeline, Notice, TooCostly
from acutance.framework.moves import rearranged
from acutance.framework.source import Source
from acutance.image import Array, Image, Move
from acutance.pipeline.clipping import clipping_notices
from acutance.pipeline.outcome import Output
from acutance.pipeline.report import describe_image, describe_notices
from acutance.pipeline.runner import Run, execute
from acutance.pipeline.spec import UPLOAD, Pipeline
from acutance.pipeline.steps import StepRunner
from acutance.preview.planning import PreviewPlan, View
from acutance.preview.regions import Region, on_screen, scattered
from acutance.preview.steps import is_local


@dataclass(frozen=True)
class Preview:
    facts: dict[str, Any]
    """As JSON values."""
    arrays: dict[str, Array]
    """The `picture`; unless that is the whole result, a `scatter` of pixels for its histogram; and any `checkpoint`."""


def make_preview(layout: PreviewPlan, view: View) -> Preview:
    pipeline, cut = layout.plan.pipeline, layout.cut
    kept: Image | None = None
    is_scored = view.purpose == "scores" and cut is None and not layout.simplified
    if is_scored:
        outcome = execute(layout.plan)
        last, report = outcome.outputs[-1], cast(dict[str, Any], outcome.report)
        image = _as_stored(last)
    else:
        run = _PreviewRun(layout, view)
        image, report = run.picture()
        kept = run.checkpoint

    if layout.pages > 1:
        detail = (
            f"Only the first of {layout.pages} pages is previewed and scored. "
            "Download runs them all, and slices may then share their automatic levels."
        )
        report["warnings"] += describe_notices([Notice("first_page_only", detail)])
    origin = Region.whole(layout.frame) if cut is None else layout.outer
    arrays = {"picture": on_screen(image, layout.shown.seen_from(origin), layout.shrink)}
    first_on_a_copy = 0 if view.purpose.startswith("resume") else len(pipeline.steps) if cut is None else cut
    facts: dict[str, Any] = {
        "report": report,
        "white": image.white,
        "frame": [layout.frame.columns, layout.frame.rows],
        "region": layout.shown,
        "shrink": layout.shrink,
        "cut": cut,
        "is_scored": is_scored,
        "left_out": layout.left_out,
        "simplified": layout.simplified,
        "need_whole": [
            position
            for position, step in enumerate(pipeline.steps)
            if position >= first_on_a_copy and not is_local(step, layout.frame, pipeline.border)
        ],
        "whole_seconds": layout.whole_seconds,
    }
    if cut is None and (layout.shrink > 1 or layout.shown != origin):
        arrays["scatter"] = scattered(image)
        facts["extremes"] = extremes(visible(image.pixels, image.alpha)) if image.missing is None else None
    # A bare array cannot carry alpha's scale, missing cells or separate bands back.
    if kept is not None and kept.alpha is None and not kept.marks_missing and not kept.separate:
        arrays["checkpoint"] = on_screen(kept, layout.outer.seen_from(origin), layout.shrink)
        facts["checkpoint"] = {
            "position": layout.checkpoint,
            "region": layout.outer,
            "white": kept.white,
            "depth": kept.depth,
        }
    return Preview(facts, arrays)


def _as_stored(output: Output) -> Image:
    """Scoring reads a lossy file back, so that its artefacts count. Without scores, that is still to do."""
    is_lossy = CAPACITIES[cast(OutputFormat, output.report["format"])].lossy
    if is_lossy and not output.report["metrics"]:
        return codecs.decode(read_blob(output.file), 0).pages[0]
    return output.pages[0]


@dataclass
class _WatchedRunner(StepRunner):
    before_step: Callable[[int, MutableMapping[str, Source]], None] | None = None

    def run(self, pipeline: Pipeline, position: int, sources: Mapping[str, Source], keep: bool) -> Source:
        assert self.before_step is not None
        self.before_step(position, cast(MutableMapping[str, Source], sources))
        return super().run(pipeline, position, sources, keep)


class _PreviewRun(Run):
    """A run that cuts its images down before the slow steps, and keeps one step's input."""

    def __init__(self, layout: PreviewPlan, view: View) -> None:
        super().__init__(layout.plan, make_files=False)
        self._layout, self._depth = layout, view.depth
        self.checkpoint: Image | None = None

    def picture(self) -> tuple[Image, dict[str, Any]]:
        """The result, and the parts of a report that need no file."""
        pipeline, header = self.plan.pipeline, self.plan.uploads[UPLOAD].header
        (name,) = pipeline.output_ids
        try:
            ((steps, outputs),) = self.together(self.plan.pages)
        except InvalidPipeline as error:
            if self._layout.cut is None:
                raise
            raise TooCostly(f"These steps are slow, and failed on a part of the image. {error.detail}") from None
        for position in self._layout.left_out:
            steps[position]["parameters"] = {}
        notices = [notice for notice in self.notices if notice.code != "unused_part"]
        return outputs[name], {
            "input": describe_image(self.pages[0], header.format, header.page_count),
            "steps": steps,
            "warnings": describe_notices(notices + clipping_notices(pipeline, name, self._clipping[name])),
            "timing_ms": self.timing(),
        }

    def start_page(self, page: int) -> tuple[StepRunner, dict[str, Source]]:
        runner, sources = super().start_page(page)
        if self._depth:
            sources[UPLOAD] = replace(sources[UPLOAD], depth=self._depth)
        return _WatchedRunner(**vars(runner), before_step=self._before_step), sources

    def stored(self, pipeline: Pipeline, name: str, source: Source, *others: Any, **named: Any) -> Image:
        if self._layout.checkpoint == len(pipeline.steps):
            self.checkpoint = source.image()
        return super().stored(pipeline, name, source, *others, **named)

    def _before_step(self, position: int, sources: MutableMapping[str, Source]) -> None:
        layout = self._layout
        if position == layout.cut:
            move = Move.shift(-layout.outer.x, -layout.outer.y)
            for name, source in sources.items():
                if source.shape[:2] == layout.frame[:2]:  # Any other, such as a PSF, is no picture of the scene.
                    sources[name] = rearranged(source, lambda picture: picture[layout.outer.slices], move)
        if position == layout.checkpoint:
            self.checkpoint = sources[self.plan.pipeline.input_of(position)].image()
