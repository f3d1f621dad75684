"""Tries a grid of parameter values against a reference, running again only the steps that a change reaches."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Annotated, Any

import numpy as np
from pydantic import Field
from typing_extensions import TypedDict

from acutance.catalogue import parameter_names
from acutance.described import about
from acutance.errors import FieldError, InvalidPipeline, quoted, suggest
from acutance.framework.model import pointer_token
from acutance.pipeline.cost import Estimate, refuse_if_too_costly
from acutance.pipeline.limits import Limits
from acutance.pipeline.plan import Plan, make_plan
from acutance.pipeline.report import Metrics, Warnings, describe_notices
from acutance.pipeline.runner import Run
from acutance.pipeline.spec import Pipeline
from acutance.pipeline.uploads import Files
from acutance.pipeline.validation import validate_pipeline

MAX_COMBINATIONS = 256
_LOWER_IS_BETTER = ("mse", "mae")
_RANKINGS = ("psnr", "ssim", "ms_ssim", "snr", *_LOWER_IS_BETTER)


class Trial(TypedDict):
    """One combination of values, and its score."""

    values: Annotated[dict[str, Any], about("The value of each key of `vary`.", {"clean.size": 5})]
    metrics: Metrics


class Ranking(TypedDict):
    """Every combination, best first."""

    results: Annotated[list[Trial], Field(description="Best first. Equal scores keep the order of the grid.")]
    best: Annotated[dict[str, Any], about("The pipeline with the best values.", {"steps": [{"op": "median"}]})]
    warnings: Warnings


@dataclass(frozen=True)
class _Axis:
    key: str
    position: int
    path: list[str]
    values: list[Any]


def sweep(
    pipeline: Pipeline, files: Files, vary: Any, rank_by: str, limits: Limits, reserve: Callable[[int], None]
) -> Ranking:
    if (rank_by := rank_by.strip().lower()) not in _RANKINGS:
        raise InvalidPipeline.at("/rank_by", f"Unknown metric {quoted(rank_by)}. {suggest(rank_by, _RANKINGS)}")
    if len(pipeline.output_ids) > 1:
        raise InvalidPipeline.at("/outputs", "A sweep ranks one result. List only the step to score.")
    if pipeline.input.page == "all":
        raise InvalidPipeline.at("/input/page", "A sweep scores one page. Give its number.")
    # Later steps vary fastest, so that earlier results are reused for as long as possible.
    axes = sorted(_axes(pipeline, vary), key=lambda axis: axis.position)
    grid = list(itertools.product(*(axis.values for axis in axes)))
    variants = [_variant(pipeline, axes, values, rank_by, limits) for values in grid]
    limits = replace(limits, job_seconds=0)
    plans = [make_plan(variant, files, limits) for variant in variants]
    if len({frozenset(plan.uploads) for plan in plans}) > 1:
        raise InvalidPipeline.at("/vary", "Every combination must read the same uploads. Sweep each image apart.")
    whole = _estimate(plans)
    refuse_if_too_costly(whole, limits)
    reserve(int(whole.bytes))

    run = Run(plans[0], make_files=False)
    trials: list[Trial] = [
        {"values": {axis.key: value for axis, value in zip(axes, values, strict=True)}, "metrics": metrics}
        for values, metrics in zip(grid, _scores(run, variants), strict=True)
    ]
    order = sorted(range(len(trials)), key=lambda index: _badness(trials[index]["metrics"], rank_by))
    if _badness(trials[order[0]]["metrics"], rank_by) == math.inf:
        reason = run.notices[-1].detail if run.notices else ""
        raise InvalidPipeline.at("/rank_by", f"No combination has a {rank_by}. {reason} Rank by another metric.")
    best = variants[order[0]].filled_in()
    return {"results": [trials[index] for index in order], "best": best, "warnings": describe_notices(run.notices)}


def _axes(pipeline: Pipeline, vary: Any) -> list[_Axis]:
    if not isinstance(vary, dict) or not vary:
        raise InvalidPipeline.at("/vary", 'Expected values to try, such as {"clean.size": [3, 5, 7]}.')
    axes = [_axis(pipeline, key, values) for key, values in vary.items()]
    if (count := math.prod(len(axis.values) for axis in axes)) > MAX_COMBINATIONS:
        shown = f"{count:,}" if count < 10**12 else "too many"
        detail = f"The grid has {shown} combinations and the limit is {MAX_COMBINATIONS}. Try fewer values."
        raise InvalidPipeline.at("/vary", detail)
    for one, other in itertools.permutations(axes, 2):
        if one.position == other.position and other.path[: len(one.path)] == one.path:
            raise InvalidPipeline.at("/vary", f"{quoted(one.key)} and {quoted(other.key)} set one value. Keep one.")
    return axes


def _axis(pipeline: Pipeline, key: str, values: Any) -> _Axis:
    pointer, ids = f"/vary/{pointer_token(key)}", pipeline.step_ids
    owner = max((name for name in ids if key.startswith(f"{name}.")), key=len, default=None)
    if owner is None:
        cure = suggest(key.partition(".")[0], ids) if ids else "Add a step."
        raise InvalidPipeline.at(pointer, f"{quoted(key)} is not step_id.parameter for any step. {cure}")
    step, path = pipeline.steps[ids.index(owner)], key[len(owner) + 1 :].lower().split(".")
    names = parameter_names(type(step))
    if path[0] not in names:
        raise InvalidPipeline.at(pointer, f"{step.op} has no parameter {quoted(path[0])}. {suggest(path[0], names)}")
    if not isinstance(values, list) or not values:
        raise InvalidPipeline.at(pointer, f"Expected a list of values to try, not {quoted(values)}.")
    return _Axis(key, ids.index(owner), path, values)


def _variant(pipeline: Pipeline, axes: list[_Axis], values: tuple[Any, ...], rank_by: str, limits: Limits) -> Pipeline:
    given = pipeline.model_dump(mode="json", exclude_unset=True)
    given["metrics"] = list(dict.fromkeys([*pipeline.metrics, rank_by]))
    for axis, value in zip(axes, values, strict=True):
        holder = given["steps"][axis.position]
        for name in axis.path[:-1]:
            holder = holder.get(name)
            if not isinstance(holder, dict):
                detail = f"{quoted(name)} holds no fields in this step. Vary it as a whole."
                raise InvalidPipeline.at(f"/vary/{pointer_token(axis.key)}", detail)
        holder[axis.path[-1]] = value
    try:
        return validate_pipeline(given, limits)
    except InvalidPipeline as refusal:
        trial = ", ".join(f"{axis.key} = {quoted(value)}" for axis, value in zip(axes, values, strict=True))
        raise InvalidPipeline.of([FieldError(e.pointer, f"With {trial}: {e.detail}") for e in refusal.errors]) from None


def _stale_steps(pipeline: Pipeline, previous: Pipeline | None) -> list[int]:
    """The steps that differ from the previous combination's, and all that read their results."""
    stale: dict[str, int] = {}
    for position, (name, step) in enumerate(zip(pipeline.step_ids, pipeline.steps, strict=True)):
        changed = previous is None or step.model_dump() != previous.steps[position].model_dump()
        if changed or not stale.keys().isdisjoint(pipeline.reads[position].values()):
            stale[name] = position
    return list(stale.values())


def _estimate(plans: list[Plan]) -> Estimate:
    total = Estimate(plans[0].bill.decoding.seconds)
    for plan, previous in zip(plans, [None, *plans], strict=False):
        stale = _stale_steps(plan.pipeline, previous.pipeline if previous else None)
        saved = sum(seconds for position, seconds in enumerate(plan.bill.step_seconds) if position not in stale)
        # Every step's result is kept for the next combination.
        kept = sum(4 * plan.layouts[0].shapes[name].samples for name in plan.pipeline.step_ids)
        total = total.then(Estimate(plan.bill.steps.seconds - saved, plan.memory_bytes + kept))
    return total


def _scores(run: Run, variants: list[Pipeline]) -> list[Metrics]:
    runner, sources = run.start_page(run.plan.pages[0])
    scores = []
    with np.errstate(all="ignore"):
        for variant, previous in zip(variants, [None, *variants], strict=False):
            for position in _stale_steps(variant, previous):
                is_last = position == len(variant.steps) - 1
                sources[variant.step_ids[position]] = runner.run(variant, position, sources, keep=not is_last)
            (name,) = variant.output_ids
            scores.append(run.deliver(variant, name, [run.stored(variant, name, sources[name])]).report["metrics"])
            run.notices[:0] = runner.notices(variant)
    return scores


def _badness(metrics: Metrics, rank_by: str) -> float:
    if (value := metrics[rank_by]) is None:
        return -math.inf if metrics.get("identical") and rank_by in ("psnr", "snr") else math.inf
    return value if rank_by in _LOWER_IS_BETTER else -value
