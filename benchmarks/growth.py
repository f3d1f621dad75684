"""How time and memory grow from 10 to 100 megapixels, and how the cost estimates compare. Linux only."""

import time
import timeit
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import acutance
from acutance.pipeline.limits import LOCAL_LIMITS
from acutance.pipeline.plan import make_plan
from acutance.pipeline.uploads import Files
from acutance.pipeline.validation import validate_pipeline
from benchmarks.speed.harness.photo import photo

SIZES = ((2740, 3650), (8660, 11548))
_PSF = {"kind": "gaussian", "sigma": 2}
WORK: dict[str, dict[str, Any]] = {
    "`median` 5, `gaussian`, `unsharp_mask`, with metrics": {
        "steps": [{"op": "median", "size": 5}, {"op": "gaussian", "sigma": 1.5}, {"op": "unsharp_mask"}]
    },
    "`adaptive_wiener`, `sobel`, `gamma`, with metrics": {
        "steps": [{"op": "adaptive_wiener", "size": 5}, {"op": "sobel"}, {"op": "gamma", "gamma": 0.5}]
    },
    "`lowpass`": {"steps": [{"op": "lowpass", "cutoff": 0.1}], "metrics": []},
    "`wiener_deconvolve`": {"steps": [{"op": "wiener_deconvolve", "psf": _PSF}], "metrics": []},
    "`richardson_lucy`, 3 rounds": {"steps": [{"op": "richardson_lucy", "psf": _PSF, "iterations": 3}], "metrics": []},
}


class PerSample(NamedTuple):
    nanoseconds: float
    bytes: float
    estimated_nanoseconds: float
    estimated_bytes: float


def measure(pipeline: dict[str, Any], rows: int, columns: int) -> PerSample:
    """Runs in a process of its own. Memory counts the 8-bit grey input and the result."""
    tile = photo(None, "uint8", colour=False)
    acutance.process(tile[:300, :300], pipeline)
    idle = _status_bytes("VmRSS")
    pixels = np.pad(tile, [(0, rows - len(tile)), (0, columns - tile.shape[1])], "wrap")
    Path("/proc/self/clear_refs").write_text("5")  # Forgets the peak so far.
    # The better of two, since a virtual machine may be slow to supply memory that it has not used lately.
    seconds = min(
        timeit.repeat(lambda: acutance.process(pixels, pipeline), timer=time.process_time, repeat=2, number=1)
    )
    peak = _status_bytes("VmHWM") - idle
    bill = make_plan(validate_pipeline(pipeline, LOCAL_LIMITS), Files(pixels), LOCAL_LIMITS).bill
    return PerSample(
        *(value / pixels.size for value in (seconds * 1e9, peak, bill.steps.seconds * 1e9, bill.total.bytes))
    )


def _status_bytes(name: str) -> int:
    return 1024 * int(Path("/proc/self/status").read_text().partition(f"{name}:")[2].split()[0])


def main() -> None:
    print("| Work | ns a pixel at 10 megapixels | At 100 | Estimated | Bytes a pixel | Estimated |")
    print("| --- | ---: | ---: | ---: | ---: | ---: |")
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as process:
        for name, pipeline in WORK.items():
            small, large = (process.submit(measure, pipeline, *size).result() for size in SIZES)
            figures = (
                small.nanoseconds,
                large.nanoseconds,
                large.estimated_nanoseconds,
                large.bytes,
                large.estimated_bytes,
            )
            print(f"| {name} | {' | '.join(f'{figure:.1f}' for figure in figures)} |", flush=True)


if __name__ == "__main__":
    main()
