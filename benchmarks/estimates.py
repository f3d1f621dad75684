"""The planner's estimate of time beside the real one, for every op's example, every metric and every format.

The estimate decides whether a request is sent to jobs at once. Each piece of work runs on one thread, by CPU time.
"""

import argparse
import statistics
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from acutance.engine.parallel import using_threads
from acutance.image import Array
from acutance.ops import all_ops
from acutance.pipeline.limits import LOCAL_LIMITS
from acutance.pipeline.plan import Plan, make_plan
from acutance.pipeline.runner import execute
from acutance.pipeline.uploads import Content, Files
from acutance.pipeline.validation import validate_pipeline
from acutance.pool.allocator import reuse_freed_memory
from benchmarks.figures import duration
from benchmarks.speed.harness.photo import photo

_NEAR = 2
"""An estimate within this factor of the median is counted, but not listed."""
_TRIVIAL_NANOSECONDS = 2
"""For each sample. Such work takes a second or two on the largest image, so its estimate decides nothing."""
_FORMATS: dict[str, dict[str, str]] = {
    **{name: {"format": name} for name in ("jpeg", "png", "webp", "avif", "tiff")},
    **{f"tiff, {name}": {"format": "tiff", "compression": name} for name in ("deflate", "lzw")},
}


class Outcome(NamedTuple):
    work: str
    seconds: float
    estimate: float

    @property
    def ratio(self) -> float:
        return self.estimate / self.seconds


def _plan(content: Content, **pipeline: Any) -> Plan:
    parsed = validate_pipeline({"steps": [], "metrics": [], "output": {"format": "npy"}} | pipeline, LOCAL_LIMITS)
    return make_plan(parsed, Files(content), LOCAL_LIMITS)


def _seconds(plan: Plan) -> float:
    started = time.process_time()
    execute(plan)
    return time.process_time() - started


def _measure(work: str, content: Content, **pipeline: Any) -> Outcome:
    """The better of two runs, since the first may compile kernels."""
    plan = _plan(content, **pipeline)
    return Outcome(work, min(_seconds(plan), _seconds(plan)), plan.bill.total.seconds)


def outcomes(pixels: Array, names: list[str]) -> Iterator[Outcome]:
    for name, op in all_ops().items():
        if not names or name in names:
            yield _measure(f"`{name}`", pixels, steps=[{"op": name, **op.example}])
    for metric in ("psnr", "ssim", "ms_ssim") if not names or "metrics" in names else ():
        yield _measure(f"The metric `{metric}`", pixels, metrics=[metric])
    for name, output in _FORMATS.items() if not names or "formats" in names else ():
        yield _measure(f"Writing {name}", pixels, output=output)
        yield _measure(f"Reading {name}", execute(_plan(pixels, output=output)).outputs[0].file)


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.estimates", description="Check the estimates of time.")
    parser.add_argument("names", nargs="*", help="ops, metrics or formats; by default everything")
    parser.add_argument("--photo", type=Path, help="use this picture instead of the built-in mosaic")
    parser.add_argument("--all", action="store_true", help="also list trivial work, and estimates that are near")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - {*all_ops(), "metrics", "formats"}:
        parser.error(f"there is no op {min(unknown)!r}. Name ops, or say metrics or formats.")
    reuse_freed_memory()
    # Noise gives the ops that choose their own work something to do.
    pixels = photo(arguments.photo, "uint8", colour=True)
    pixels = np.clip(pixels + np.random.default_rng(0).normal(0, 6, pixels.shape), 0, 255).astype(np.uint8)
    least = 0 if arguments.all else _TRIVIAL_NANOSECONDS * pixels.size / 1e9
    with using_threads(lambda: 1):
        found = [each for each in outcomes(pixels, arguments.names) if max(each.seconds, each.estimate) >= least]
    if not found:
        raise SystemExit("All of that work is trivial. Pass --all to list it.")
    # The median is this machine's pace. What lies far from it would be misjudged on any machine.
    pace = statistics.median(each.ratio for each in found)
    far = [each for each in found if not 1 / _NEAR <= each.ratio / pace <= _NEAR]
    print("| Work | Time | Estimated | Estimate ÷ time |\n| --- | ---: | ---: | ---: |")
    for each in found if arguments.all else far:
        print(f"| {each.work} | {duration(each.seconds)} | {duration(each.estimate)} | {each.ratio:.2f} |")
    summary = f"{len(found) - len(far)} of {len(found)} are within a factor of {_NEAR} of that"
    print(f"\nThe median estimate is {pace:.2f} times the real time, and {summary}.")


if __name__ == "__main__":
    main()
