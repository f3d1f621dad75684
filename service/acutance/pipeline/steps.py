"""Runs one step: gives it its context, times it, and keeps what it reports."""

from collections.abc import Callable, Iterable, Mapping
from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import cache
from time import perf_counter
from typing import Any

import numpy as np

from acutance.engine.overflow import Overflow, check_finite
from acutance.engine.stage import Stopwatch
from acutance.errors import InvalidPipeline, Notice, ParameterError
from acutance.framework.context import Context
from acutance.framework.op import HasBorder, LocalOp, Op
from acutance.framework.running import run_step
from acutance.framework.slab import Slab
from acutance.framework.slices import can_join, joined, parted, spread_over
from acutance.framework.source import Source
from acutance.image import Image
from acutance.pipeline.report import StepReport
from acutance.pipeline.spec import Pipeline


class pointing_at:
    """Turns a step's complaint about one of its fields into an error that points at it."""

    def __init__(self, position: int) -> None:
        self._position = position

    def __enter__(self) -> None:
        pass

    def __exit__(self, _kind: object, error: BaseException | None, _traceback: object) -> None:
        if isinstance(error, Overflow) and error.position is not None:
            raise InvalidPipeline.at(f"/steps/{error.position}", error.detail) from None
        if isinstance(error, ParameterError):
            raise InvalidPipeline.at(f"/steps/{self._position}/{error.field}".rstrip("/"), error.detail) from None


@dataclass
class StepRunner:
    """Runs steps on one page, and keeps what they report."""

    max_window: int
    page: int = 0
    other_pages: Callable[[], list[Image]] = list
    slab: Slab | None = None
    contexts: dict[int, Context] = field(default_factory=dict)
    settled: dict[int, Op] = field(default_factory=dict)
    """Steps to run in place of the pipeline's, with the "auto" values that were found for the whole stack."""

    def run(self, pipeline: Pipeline, position: int, sources: Mapping[str, Source], keep: bool) -> Source:
        """`keep` computes the result now, since it will be read more than once."""
        step, source = self.settled.get(position, pipeline.steps[position]), sources[pipeline.input_of(position)]
        border = (step.border if isinstance(step, HasBorder) else None) or pipeline.border
        named = cache(lambda name: _with_plain_holes(sources[name].image()))
        context = Context(source.white, border, position, named, self.other_pages, self.max_window, page=self.page)
        self.contexts[position], context.slab = context, self.slab
        started, counted = perf_counter(), self._seconds()
        with pointing_at(position):
            result = run_step(step, source, context)
            if self.slab and result.missing is None and _any_has_mask(sources, pipeline.reads[position].values()):
                result = replace(result, missing=np.zeros(result.shape, bool))  # Other slabs have the holes.
            if not isinstance(step, LocalOp) and not result.chain.is_pending:
                check_finite(result.pixels)
            elif keep:
                result.image()
        # The context is kept for the report, and must not keep the images alive.
        named.cache_clear()
        context.missing = context.alpha = None
        # Bands that were computed meanwhile have been put down to their own steps.
        context.stopwatch.seconds += max(0, perf_counter() - started - (self._seconds() - counted))
        return result

    def share(self, position: int, other: "StepRunner") -> None:
        """Report a step as another page's runner does, which ran it for both."""
        self.contexts[position] = replace(other.contexts[position], stopwatch=Stopwatch())

    @property
    def used_white(self) -> bool:
        return any("white" in context.asked for context in self.contexts.values())

    def _seconds(self) -> float:
        return sum(context.stopwatch.seconds for context in self.contexts.values())

    def notices(self, pipeline: Pipeline) -> list[Notice]:
        return [
            Notice(notice.code, f"Step {position} ({pipeline.steps[position].op}): {notice.detail}")
            for position, context in self.contexts.items()
            for notice in context.notices
        ]

    def report(self, pipeline: Pipeline, position: int) -> StepReport:
        step, context = pipeline.steps[position], self.contexts[position]
        parameters: dict[str, Any] = step.model_dump(mode="json", exclude={"op", "id", "input"}, exclude_none=True)
        if isinstance(step, HasBorder):
            parameters["border"] = context.border
        # A copy, since an op may report one of its own lists, and the caller may edit the report.
        parameters |= deepcopy(context.resolved)
        return {
            "id": pipeline.step_ids[position],
            "op": step.op,
            "parameters": {name: value for name, value in parameters.items() if value is not None},
            "estimates": context.estimates,
            "ms": round(context.stopwatch.seconds * 1e3, 3),
        }


def _with_plain_holes(image: Image) -> Image:
    """Another image's missing cells hold 0, so that they weigh nothing in a PSF, and no earlier step shows in them."""
    return image if image.missing is None else image.with_pixels(np.where(image.missing, 0, image.pixels))


def _any_has_mask(sources: Mapping[str, Source], names: Iterable[str]) -> bool:
    return any(sources[name].missing is not None for name in names)


def run_steps(pipeline: Pipeline, runners: list[StepRunner], sources: list[dict[str, Source]]) -> None:
    """Each step on every page before the next. Results join `sources`, and leave after their last reader."""
    readers = dict(pipeline.readers)
    for position, name in enumerate(pipeline.step_ids):
        _run_step(pipeline, position, runners, sources, keep=readers[name] > 1)
        for read in pipeline.reads[position].values():
            readers[read] -= 1
        for unread in {name, *pipeline.reads[position].values()}:
            for own in sources if not readers[unread] else ():
                del own[unread]


def _run_step(
    pipeline: Pipeline, position: int, runners: list[StepRunner], sources: list[dict[str, Source]], keep: bool
) -> None:
    """On each page; or once on all of them, if it measures levels that they must share."""
    name, read = pipeline.step_ids[position], pipeline.input_of(position)
    if not (pipeline.steps[position].shares_levels and can_join(slices := [own[read] for own in sources])):
        for runner, own in zip(runners, sources, strict=True):
            own[name] = runner.run(pipeline, position, own, keep)
        return
    if pipeline.steps[position].reads_neighbours:
        _run_with_shared_values(pipeline, position, runners, sources, keep)
        return
    with pointing_at(position):
        results = parted(runners[0].run(pipeline, position, sources[0] | {read: joined(slices)}, keep=True), slices)
    for runner in runners[1:]:
        runner.share(position, runners[0])
    for own, result in zip(sources, results, strict=True):
        own[name] = result


def _run_with_shared_values(
    pipeline: Pipeline, position: int, runners: list[StepRunner], sources: list[dict[str, Source]], keep: bool
) -> None:
    """Its windows must not reach into the next slice, so a run on joined slices only finds the "auto" values."""
    name, read = pipeline.step_ids[position], pipeline.input_of(position)
    with pointing_at(position):
        sample = joined(spread_over([own[read] for own in sources]))
    runners[0].run(pipeline, position, sources[0] | {read: sample}, keep=False)
    measured = runners[0].contexts[position]
    # Separate bands that came to different values cannot be put into one step.
    settled = None if "bands" in measured.estimates else pipeline.steps[position].settled(measured.resolved)
    for runner, own in zip(runners, sources, strict=True):
        if settled:
            runner.settled[position] = settled
        own[name] = runner.run(pipeline, position, own, keep)
        if settled:
            context = runner.contexts[position]
            context.resolved = measured.resolved | context.resolved
