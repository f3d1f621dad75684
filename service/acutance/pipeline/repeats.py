"""Runs a pipeline again on another array of the same shape and dtype, without planning it again.

Planning takes as long as a light filter does on megapixels. Where no step needs the pixels to set itself up, the
filters and the report are the same for every such array, so they are kept from one call to the next.
"""

import pickle
from dataclasses import dataclass
from time import perf_counter
from typing import NamedTuple

import numpy as np

from acutance.engine.chain import PixelsNeeded, Recipe
from acutance.engine.rounding import Rounding, all_finite
from acutance.engine.stage import Stopwatch
from acutance.errors import ParameterError
from acutance.image import Array
from acutance.pipeline.limits import Limits
from acutance.pipeline.output import clipping_notices, in_stored_levels, plan_output
from acutance.pipeline.plan import make_plan
from acutance.pipeline.report import Report, describe_notices
from acutance.pipeline.runner import Run
from acutance.pipeline.spec import UPLOAD, Pipeline
from acutance.pipeline.uploads import Files

MAX_KEPT = 16
MAX_REPORT_BYTES = 4096
"""A report lists every parameter, so this keeps large kernels and footprints from being held."""


class _Prepared(NamedTuple):
    recipe: Recipe
    rounding: Rounding | None
    stopwatches: list[Stopwatch]


@dataclass
class _Seen:
    pipeline: Pipeline
    limits: Limits
    """Both are held so that nothing else can take their `id`."""
    pickled_report: bytes
    prepared: _Prepared | None = None
    needs_pixels: bool = False


_seen: dict[tuple[object, ...], _Seen] = {}


def remember(pipeline: Pipeline, pixels: Array, limits: Limits, report: Report) -> None:
    """Note a run on one array, with the report that it gave."""
    key, given = _key(pipeline, pixels, limits), report["input"]
    is_plain = given["channels"] in (1, 3) and pixels.dtype == given["depth"]
    if key in _seen or not is_plain or pipeline.metrics or pipeline.output.format or pipeline.input.page == "all":
        return
    if len(pipeline.output_ids) == 1 and all(step.is_repeatable() for step in pipeline.steps):
        lasting = [warning for warning in report["warnings"] if warning["code"] != "clipped"]
        pickled = pickle.dumps({**report, "warnings": lasting, "timing_ms": dict.fromkeys(report["timing_ms"], 0)})
        if len(pickled) <= MAX_REPORT_BYTES:
            if len(_seen) >= MAX_KEPT:
                _seen.clear()
            _seen[key] = _Seen(pipeline, limits, pickled)


def repeat(pipeline: Pipeline, pixels: Array, limits: Limits) -> tuple[Array, Report] | None:
    """The result and its report; or None if the run must be planned, which is also how any fault gets its message."""
    key = _key(pipeline, pixels, limits)
    # Taken out while in use, since its clocks and its rounding serve one thread at a time.
    if (seen := _seen.pop(key, None)) is None:
        return None
    try:
        if seen.needs_pixels or not pixels.flags.aligned or not all_finite(pixels):
            return None
        with np.errstate(all="ignore"):
            seen.prepared = seen.prepared or _prepare(pipeline, pixels, limits)
            return _run(seen.prepared, np.ascontiguousarray(pixels), pickle.loads(seen.pickled_report))
    except PixelsNeeded:
        seen.needs_pixels = True
        return None
    except ParameterError:
        return None
    finally:
        _seen[key] = seen


def _key(pipeline: Pipeline, pixels: Array, limits: Limits) -> tuple[object, ...]:
    return id(pipeline), id(limits), pixels.shape, pixels.dtype


def _prepare(pipeline: Pipeline, pixels: Array, limits: Limits) -> _Prepared:
    runner, sources = Run(make_plan(pipeline, Files(pixels), limits), make_files=False).start_page(0)
    upload = sources[UPLOAD]
    sources[UPLOAD] = upload.with_chain(Recipe.for_images(upload.shape, upload.dtype))
    for position, name in enumerate(pipeline.step_ids):
        sources[name] = runner.run(pipeline, position, sources, keep=False)
    result = sources[pipeline.output_ids[0]]
    storage = plan_output(pipeline, result, "npy", 1)
    stored, rounding = in_stored_levels(pipeline, result, storage)
    if not isinstance(stored.chain, Recipe) or not stored.chain.is_pending or stored.dtype != storage.depth:
        raise PixelsNeeded
    return _Prepared(stored.chain, rounding, [context.stopwatch for context in runner.contexts.values()])


def _run(prepared: _Prepared, pixels: Array, report: Report) -> tuple[Array, Report] | None:
    recipe, rounding, stopwatches = prepared
    started = perf_counter()
    for stopwatch in stopwatches:
        stopwatch.seconds = 0
    if rounding:
        rounding.clipped = rounding.overflowed = False
    result = recipe.applied_to(pixels)
    if rounding.overflowed if rounding else not all_finite(result):
        return None
    if rounding and rounding.clipped:
        report["warnings"] += describe_notices(clipping_notices(report["outputs"][0]["id"], rounding))
    for step, stopwatch in zip(report["steps"], stopwatches, strict=True):
        step["ms"] = round(stopwatch.seconds * 1e3, 3)
    report["timing_ms"]["process"] = round((perf_counter() - started) * 1e3, 3)
    return result[..., 0] if result.shape[2] == 1 else result, report
