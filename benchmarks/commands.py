"""`acutance run` from start to exit: on a tiny file, and on a large one beside libvips. Linux only.

The large files go to the temporary folder, which needs 4 bytes for each pixel.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import tifffile

from benchmarks.figures import duration
from benchmarks.speed.harness.photo import photo
from tests.servers import COMMAND, environment

_COLUMNS = 20_000
_ALL_CORES = {"VIPS_CONCURRENCY": str(len(os.sched_getaffinity(0)))}
"""As `acutance run` uses. The other benchmarks hold libvips to one."""
_BLUR = [{"op": "gaussian", "sigma": 1.5}]
_LIBVIPS = """
import os, sys, pyvips
image = pyvips.Image.new_from_file(sys.argv[1], access="sequential")
image.gaussblur(1.5, min_ampl=0.003).write_to_file(sys.argv[2], bigtiff=image.height * image.width > 2e9)
os.fsync(os.open(sys.argv[2], os.O_RDONLY))  # as `acutance run` does
"""


class Usage(NamedTuple):
    seconds: float
    cpu_seconds: float
    peak_bytes: float


def usage_of(command: list[str], result: Path, runs: int, **settings: object) -> Usage:
    """The medians of several runs."""
    usages = []
    for _ in range(runs):
        started = time.perf_counter()
        process = subprocess.Popen(command, env=environment(_ALL_CORES, **settings), stdout=subprocess.DEVNULL)
        _, status, used = os.wait4(process.pid, 0)
        if status:
            raise SystemExit(f"This failed: {command}")
        usages.append(Usage(time.perf_counter() - started, used.ru_utime + used.ru_stime, 1024 * used.ru_maxrss))
        result.unlink()
    return Usage(*map(statistics.median, zip(*usages, strict=True)))


def print_row(work: str, usage: Usage) -> None:
    cells = work, duration(usage.seconds), duration(usage.cpu_seconds), f"{usage.peak_bytes / 2**20:,.0f} MiB"
    print(f"| {' | '.join(cells)} |", flush=True)


def running(source: Path, result: Path, pipeline: object) -> list[str]:
    return [*COMMAND, "run", str(source), "-p", json.dumps(pipeline), "-o", str(result)]


def time_start(folder: Path) -> None:
    source, result, cache = folder / "tiny.npy", folder / "result.png", folder / "kernels"
    np.save(source, photo(None, "uint8", colour=True)[:64, :64])
    command = running(source, result, _BLUR)
    print_row(
        "64×64, blurred and scored: the first run, which compiles", usage_of(command, result, 1, kernel_cache=cache)
    )
    print_row("Later runs", usage_of(command, result, 7, kernel_cache=cache))


def time_large_file(folder: Path, megapixels: int) -> None:
    source, result, rows = folder / "large.tif", folder / "result.tif", megapixels * 10**6 // _COLUMNS
    tile = photo(None, "uint16", colour=False)
    # A row at a time, since a child's peak memory counts its parent's at the moment of the fork.
    strips = (np.resize(tile[row % len(tile)], _COLUMNS).tobytes() for row in range(rows))
    tifffile.imwrite(source, strips, shape=(rows, _COLUMNS), dtype=np.uint16, rowsperstrip=1, bigtiff=True)
    os.sync()
    runs = 3 if megapixels <= 500 else 1
    for work, command in {
        f"A {megapixels:,}-megapixel 16-bit TIFF, blurred": running(source, result, {"steps": _BLUR, "metrics": []}),
        "The same by libvips": [sys.executable, "-c", _LIBVIPS, str(source), str(result)],
        "Blurred and scored": running(source, result, _BLUR),
    }.items():
        print_row(work, usage_of(command, result, runs))


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.commands", description="Time the command line.")
    parser.add_argument("--megapixels", type=int, nargs="*", default=[250], help="the sizes of the large files")
    parser.add_argument("--no-start", action="store_true", help="leave the tiny file out")
    arguments = parser.parse_args()
    print("| Work | Time | CPU time | Peak memory |\n| --- | ---: | ---: | ---: |")
    with tempfile.TemporaryDirectory() as folder:
        if not arguments.no_start:
            time_start(Path(folder))
        for megapixels in arguments.megapixels:
            time_large_file(Path(folder), megapixels)


if __name__ == "__main__":
    main()
