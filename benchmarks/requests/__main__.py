"""Prints the table, as Markdown."""

import argparse
import ctypes
import statistics
import time
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import cached_property, partial
from pathlib import Path
from typing import NamedTuple

import cv2
import pyvips

from acutance.pipeline.limits import Limits
from acutance.pipeline.plan import make_plan
from acutance.pipeline.uploads import Files as Uploads
from acutance.pipeline.validation import validate_pipeline
from acutance.pool.allocator import reuse_freed_memory
from benchmarks.caller import Caller, on_one_core
from benchmarks.figures import duration
from benchmarks.requests.files import Files
from benchmarks.requests.rows import ROWS, Row, yardstick
from tests.servers import Server, running_service

Clock = Callable[[], float]

_SECONDS_EACH, _MOST_TURNS = 3, 31


class Timing(NamedTuple):
    seconds: float
    file_bytes: int


def in_turns(clock: Clock, calls: list[Callable[[], bytes]]) -> list[Timing]:
    """The median time of each. They take turns, so that a change in the machine's pace touches all alike."""
    times: list[list[float]] = [[] for _ in calls]
    sizes = [0] * len(calls)
    for _ in range(_MOST_TURNS):
        for index, call in enumerate(calls):
            if sum(times[index]) < _SECONDS_EACH:
                started = clock()
                sizes[index] = len(call())
                times[index].append(clock() - started)
    return [Timing(statistics.median(seconds), size) for seconds, size in zip(times, sizes, strict=True)]


def cpu_clock(server: Server) -> Clock:
    """The CPU time of this process and the service's together."""
    clocks = []
    for process in (0, server.process.pid, *(worker.pid for worker in server.workers())):
        ctypes.CDLL(None).clock_getcpuclockid(process, ctypes.byref(clock := ctypes.c_int()))
        clocks.append(clock.value)
    return lambda: sum(map(time.clock_gettime, clocks))


class Bench:
    def __init__(self, server: Server, files: Files, clock: Clock) -> None:
        self._server, self._files, self._clock = server, files, clock

    @cached_property
    def _yardstick(self) -> Timing:
        return in_turns(self._clock, [partial(yardstick, self._files.jpeg)])[0]

    def lines(self, row: Row) -> Iterator[list[str]]:
        file, bare = getattr(self._files, row.file), {"steps": [row.step], "metrics": []}
        pipeline = {"steps": [row.step]} if row.scored else bare
        peers: dict[str, Callable[[], bytes]] = {name: partial(peer, file) for name, peer in row.peers.items()}
        with (
            closing(Caller(self._server, file, pipeline)) as call,
            closing(Caller(self._server, file, bare)) as unscored,
        ):
            peers |= {"Itself, without them": unscored} if row.scored else {}
            ours, *timings = in_turns(self._clock, [call, *peers.values()])
        limits = Limits()
        estimate = make_plan(validate_pipeline(pipeline, limits), Uploads(file), limits).bill.total.seconds
        own = [row.work, duration(ours.seconds), duration(estimate)]
        for name, theirs in (dict(zip(peers, timings, strict=True)) or {"The yardstick": self._yardstick}).items():
            sizes = f"{ours.file_bytes / theirs.file_bytes:.2f}" if row.peers else ""
            yield [*own, name, duration(theirs.seconds), f"{theirs.seconds / ours.seconds:.3g}", sizes]
            own = [""] * len(own)


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.requests", description="Time whole requests beside peers.")
    parser.add_argument("rows", nargs="*", help=f"any of {', '.join(ROWS)}; by default all")
    parser.add_argument("--photo", type=Path, help="a colour JPEG to send, instead of the built-in mosaic")
    parser.add_argument("--cpu-time", action="store_true", help="count CPU time, for a machine that is not idle")
    arguments = parser.parse_args()
    if unknown := set(arguments.rows) - ROWS.keys():
        parser.error(f"there is no row {min(unknown)!r}. Choose from {', '.join(ROWS)}.")
    if arguments.photo and not arguments.photo.is_file():
        parser.error(f"there is no file {arguments.photo}")
    cv2.setNumThreads(1)
    pyvips.cache_set_max(0)
    reuse_freed_memory()  # As the service does, so that the peers are not charged for page faults.
    print("| Request | Time | Estimated | Peer | Its time | Times faster | File size against the peer's |")
    print("| --- | ---: | ---: | --- | ---: | ---: | ---: |")
    with running_service(workers=1, timeout_seconds=900) as server, on_one_core(server):
        bench = Bench(server, Files(arguments.photo), cpu_clock(server) if arguments.cpu_time else time.perf_counter)
        for name in arguments.rows or ROWS:
            for line in bench.lines(ROWS[name]):
                print(f"| {' | '.join(line)} |", flush=True)


if __name__ == "__main__":
    main()
