"""Decides whether a preview runs on the whole image or on a part, and which pixels it sends."""

import math
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Any, Literal, TypeAlias

from acutance.errors import InvalidPipeline, ParameterError, TooCostly
from acutance.framework.bands import shape_after
from acutance.image import Depth, Shape
from acutance.ops.tone.curves import Linear
from acutance.pipeline.cost import Estimate, estimate, refuse_if_too_costly
from acutance.pipeline.limits import Limits
from acutance.pipeline.plan import Plan, make_plan
from acutance.pipeline.spec import UPLOAD, Pipeline
from acutance.pipeline.uploads import Files
from acutance.preview.regions import Region
from acutance.preview.steps import as_on_the_whole, can_resume, from_afar, margin

Purpose: TypeAlias = Literal["file", "picture", "scores", "resume", "resume_reduced"]

SMALL_PIXELS = 2_000_000
"""A result up to this size is sent whole, so that panning and zooming need no request."""
_MOST_SENT_PIXELS = 4_000_000
_PART_PIXELS = (90_000, 1_000_000)
"""The least that shows what a step does, and the most that is worth waiting for."""
_CHECKPOINT_MARGIN = 32

# In seconds of one core, by the ops' own estimates. They were chosen by feel, on a 12-megapixel photo.
_SLOW_SECONDS = 2
_SLOW_SECONDS_IF_SMALL = 8
_PART_SECONDS = 1
_RESUMED_SECONDS = 0.15
"""A step that takes longer than this lies before the checkpoint, so that later edits do not repeat it."""


@dataclass(frozen=True)
class View:
    """What the page asks for."""

    purpose: Purpose
    """`file` gives all of an image; `picture` the part in view; `scores` that part of the finished file, with the
    scores of the whole. The others run the last steps on a checkpoint."""
    region: Region | None = None
    frame: tuple[int, int] | None = None
    """The width and height of the result that `region` lies in. A result of another size is shown whole."""
    shrink: int = 1
    edited: int | None = None
    """The position of the step that is being tuned. A checkpoint after it would not outlast the next edit."""
    depth: Depth | None = None
    """For a checkpoint: the depth of the image that it was made from."""


@dataclass(frozen=True)
class PreviewPlan:
    """How one preview is made."""

    plan: Plan
    frame: Shape
    """The whole result."""
    shown: Region
    shrink: int
    outer: Region
    """`shown` with a margin: what is cut out for slow steps, and what a checkpoint holds."""
    cut: int | None
    """The position of the first step that runs on `outer` alone, if any does."""
    left_out: list[int]
    """The positions of steps after the cut that would move the picture."""
    simplified: list[int]
    """The positions of steps that skip what a distant view would not show."""
    checkpoint: int | None
    """The position of the step whose input is sent too."""
    pages: int
    """How many the real result has. A preview shows the first."""
    whole_seconds: float
    memory_bytes: int


def plan_preview(given: Pipeline, files: Files, limits: Limits, view: View) -> PreviewPlan:
    unlimited = replace(limits, seconds=math.inf, memory_bytes=math.inf)
    plan = whole = make_plan(_changed(given, input=given.input.model_copy(update=_one_page(given))), files, unlimited)
    is_resumed = view.purpose in ("resume", "resume_reduced")
    if view.purpose == "resume_reduced":
        plan = whole = _from_afar(whole, files, unlimited)
    if is_resumed:
        _check_resumable(whole, view.purpose == "resume_reduced")
    cut = None if is_resumed else _first_slow_step(whole, limits)
    simplified = []
    if cut is not None and _is_distant(view, whole):
        # A change of light is judged on the whole picture, and its automatic values must come from all of it.
        simple = _from_afar(whole, files, unlimited)
        if _first_slow_step(simple, limits) is None:
            plan, cut = simple, None
            simplified = [at for at, step in enumerate(whole.pipeline.steps) if from_afar(step) is not step]
    left_out = [] if cut is None else [at for at in range(cut, len(given.steps)) if _moves(whole, at)]
    if cut is not None or simplified or view.purpose != "scores":
        plan = make_plan(_for_picture(plan, left_out), files, unlimited)
    pipeline, seconds = plan.pipeline, plan.bill.step_seconds
    frame = plan.layouts[0].shapes[pipeline.output_ids[-1]]
    shown, shrink = _in_view(view, frame)

    if cut is None:
        if view.purpose == "file" or is_resumed or frame.pixels <= SMALL_PIXELS:
            shown, shrink = Region.whole(frame), 1
        shown = shown.in_blocks(shrink)
        outer, cost = shown.within(frame, _CHECKPOINT_MARGIN) if shrink == 1 else shown, plan.bill.total
        seconds = [one / shrink**2 for one in seconds]
    else:
        affordable = frame.pixels * _PART_SECONDS / sum(seconds[cut:])
        shown, shrink = shown.middle(min(max(affordable, _PART_PIXELS[0]), _PART_PIXELS[1])), 1
        outer = shown.within(frame, _CHECKPOINT_MARGIN + sum(margin(one, frame) for one in pipeline.steps[cut:]))
        seconds = [one * outer.pixels / frame.pixels if at >= cut else one for at, one in enumerate(seconds)]
        cost = _cost_with_cut(plan, cut, outer)

    checkpoint = _checkpoint(plan, seconds, shrink > 1, max([cut or 0, *(at + 1 for at in left_out)]))
    if cut is None and (view.purpose != "picture" or view.edited is None or (checkpoint or 0) > view.edited):
        checkpoint = None
    # The pixels that are sent, and the checkpoint's step, which is otherwise computed a band at a time.
    held = 16 * outer.pixels // shrink**2 + 4 * frame.samples * (cut is None and bool(checkpoint))
    cost += Estimate(0, held)
    refuse_if_too_costly(cost, limits)
    pages = whole.uploads[UPLOAD].header.page_count if given.input.page == "all" else 1
    return PreviewPlan(
        plan,
        frame,
        shown,
        shrink,
        outer,
        cut,
        left_out,
        simplified,
        checkpoint,
        pages,
        pages * whole.bill.total.seconds,
        int(cost.bytes),
    )


def _one_page(pipeline: Pipeline) -> dict[str, int]:
    return {"page": 0} if pipeline.input.page == "all" else {}


def _changed(pipeline: Pipeline, **changes: Any) -> Pipeline:
    """Unlike `model_copy`, this forgets what the pipeline has worked out from its old fields."""
    fields = {name: getattr(pipeline, name) for name in Pipeline.model_fields}
    return Pipeline.model_construct(pipeline.model_fields_set, **fields | changes)


def _from_afar(plan: Plan, files: Files, limits: Limits) -> Plan:
    return make_plan(_changed(plan.pipeline, steps=[from_afar(step) for step in plan.pipeline.steps]), files, limits)


def _for_picture(plan: Plan, left_out: list[int]) -> Pipeline:
    """With one output, no scores and no file. A step that is left out gives way to one that changes nothing."""
    pipeline, shapes = plan.pipeline, plan.layouts[0].shapes
    steps = [
        Linear(id=name, input=step.input) if position in left_out else as_on_the_whole(step, shapes[name])
        for position, (name, step) in enumerate(zip(pipeline.step_ids, pipeline.steps, strict=True))
    ]
    output = pipeline.output.model_copy(update={"format": None})
    return _changed(pipeline, steps=steps, outputs=pipeline.output_ids[-1:], metrics=[], output=output)


def _moves(plan: Plan, position: int) -> bool:
    pipeline, shapes = plan.pipeline, plan.layouts[0].shapes
    before, after = shapes[pipeline.input_of(position)], shapes[pipeline.step_ids[position]]
    return pipeline.steps[position].family == "geometry" or before[:2] != after[:2]


def _first_slow_step(plan: Plan, limits: Limits) -> int | None:
    """None if the steps are quick enough to run on the whole image, or cannot run on a part."""
    pipeline, seconds, shapes = plan.pipeline, plan.bill.step_seconds, plan.layouts[0].shapes
    patience = _SLOW_SECONDS_IF_SMALL if shapes[UPLOAD].pixels <= SMALL_PIXELS else _SLOW_SECONDS
    if sum(seconds) <= min(patience, limits.seconds):
        return None
    for position, so_far in enumerate(accumulate(seconds)):
        if so_far > min(_PART_SECONDS, limits.seconds) and not _moves(plan, position):
            later = range(position, len(seconds))
            outside = {name for at in later for name in pipeline.reads[at].values()} - set(pipeline.step_ids[position:])
            inputs = outside.intersection(map(pipeline.input_of, later))
            is_one_picture = len({shapes[name][:2] for name in inputs}) == 1
            makes_output = pipeline.output_ids[-1] in pipeline.step_ids[position:]
            reads_pages = any(pipeline.steps[at].reads_pages() for at in later)
            if is_one_picture and makes_output and not reads_pages:
                return position
    return None


def _is_distant(view: View, plan: Plan) -> bool:
    frame = plan.layouts[0].shapes[plan.pipeline.output_ids[-1]]
    return frame.pixels > SMALL_PIXELS and _in_view(view, frame)[1] > 1


def _in_view(view: View, frame: Shape) -> tuple[Region, int]:
    region, shrink = Region.whole(frame), 1
    if view.region and view.frame == (frame.columns, frame.rows):
        region, shrink = view.region.within(frame), view.shrink
    elif view.region:  # The page will fit the new result into the room that the old one had.
        shrink = int(view.shrink * math.sqrt(region.pixels / view.region.pixels) / 2)
    shrink = max(shrink, math.ceil(math.sqrt(region.pixels / _MOST_SENT_PIXELS)))
    return region, min(shrink, region.width, region.height)


def _cost_with_cut(plan: Plan, cut: int, outer: Region) -> Estimate:
    pipeline, uploads, (layout,) = plan.pipeline, list(plan.uploads.values()), plan.layouts
    before = estimate(_changed(pipeline, steps=pipeline.steps[:cut], outputs=None), uploads, [layout])
    after = estimate(pipeline, uploads, [layout._replace(shapes=_shapes_of_part(plan, cut, outer))])
    cut_image = Estimate(0, 4 * layout.shapes[pipeline.input_of(cut)].samples * bool(cut))
    return before.decoding + before.steps + cut_image + after.steps


def _shapes_of_part(plan: Plan, cut: int, outer: Region) -> dict[str, Shape]:
    """Steps trust that their parameters were checked against their input's shape, so that is done again."""
    pipeline, whole = plan.pipeline, plan.layouts[0].shapes
    frame, size = whole[pipeline.input_of(cut)][:2], (outer.height, outer.width)
    shapes = {name: Shape(*size, shape.channels) if shape[:2] == frame else shape for name, shape in whole.items()}
    for position, step in list(enumerate(pipeline.steps))[cut:]:
        others = [shapes[name] for name in step.named_images().values()]
        try:
            fits = shape_after(step, shapes[pipeline.input_of(position)], others)[:2] == size
        except ParameterError:
            fits = False
        if not fits:
            raise TooCostly(f"These steps are slow, and {step.op} cannot run on a part of the image.")
    return shapes


def _checkpoint(plan: Plan, seconds: list[float], is_reduced: bool, earliest: int) -> int | None:
    """The first position from which all steps are quick and can run on a checkpoint."""
    pipeline = plan.pipeline
    if pipeline.output_ids != (pipeline.step_ids[-1:] or [UPLOAD]):
        return None
    ends = [
        position + 1
        for position, step in enumerate(pipeline.steps)
        if seconds[position] > _RESUMED_SECONDS or _moves(plan, position) or not can_resume(step, is_reduced)
    ]
    return max([earliest, *ends])


def _check_resumable(plan: Plan, is_reduced: bool) -> None:
    for position, step in enumerate(plan.pipeline.steps):
        is_slow = plan.bill.step_seconds[position] > 2 * _RESUMED_SECONDS
        if is_slow or _moves(plan, position) or not can_resume(step, is_reduced):
            raise InvalidPipeline.at(f"/steps/{position}", "This step cannot run on a checkpoint. Send the image.")
