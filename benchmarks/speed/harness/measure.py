"""Times one row, and compares its result with its peers'."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from acutance.errors import AcutanceError
from acutance.image import Array, Shape
from acutance.ops import all_ops
from benchmarks.speed.harness.photo import photo, square
from benchmarks.speed.harness.row import Peer, Row

_WARM_UP_SIDE = 256
_RUNS_IN_A_TURN = 3


class Timing(NamedTuple):
    seconds: float
    result: Any


@dataclass(frozen=True)
class Contest:
    peer: Peer
    our_seconds: float
    their_seconds: float
    disagreement: str | None

    @property
    def ratio(self) -> float:
        return self.their_seconds / self.our_seconds


@dataclass(frozen=True)
class Measurement:
    row: Row
    seconds: float
    nanoseconds: float | None
    """For each sample of the input or the result, whichever is larger."""
    declared_nanoseconds: float | None
    contests: list[Contest]

    @property
    def disagrees(self) -> bool:
        return any(contest.disagreement for contest in self.contests)


@dataclass(frozen=True)
class Bench:
    photo_file: Path | None = None
    quick: bool = False

    def measure(self, row: Row) -> Measurement:
        pixels = self._input(row, row.colour, row.side)
        ours, contests = self._contests(row, pixels, [peer for peer in row.peers if not peer.side])
        for peer in row.peers:
            if peer.side:
                contests += self._contests(row, self._input(row, row.colour, peer.side), [peer])[1]
        return Measurement(
            row,
            ours.seconds,
            1e9 * ours.seconds / max(pixels.size, np.size(ours.result)) if row.steps else None,
            _declared_nanoseconds(row, pixels),
            contests,
        )

    def _input(self, row: Row, colour: bool, side: int | None) -> Array:
        pixels = square(photo(self.photo_file, row.depth, colour), side)
        pixels = row.prepare(pixels) if row.prepare else pixels
        with suppress(AcutanceError):  # The steps may not fit so small an image; the kernels then load when timed.
            row.ours(square(pixels, _WARM_UP_SIDE))()
        return pixels

    def _contests(self, row: Row, pixels: Array, peers: list[Peer]) -> tuple[Timing, list[Contest]]:
        calls = [partial(peer.run, peer.setup(pixels) if peer.setup else pixels) for peer in peers]
        ours, *others = self._time(row.ours(pixels), *calls)
        return ours, [
            Contest(peer, ours.seconds, theirs.seconds, disagreement(ours.result, theirs.result, peer))
            for peer, theirs in zip(peers, others, strict=True)
        ]

    def _time(self, *calls: Callable[[], Any]) -> list[Timing]:
        """The least CPU time of as many runs of each as fit in a moment.

        The calls take turns, so that a slow spell of the machine falls on all of them.
        """
        turns, allowance = (2, 0.1) if self.quick else (12, 0.3)
        times: list[list[float]] = [[] for _ in calls]
        results: list[Any] = [None] * len(calls)
        for _, index, _ in product(range(turns), range(len(calls)), range(_RUNS_IN_A_TURN)):
            if sum(times[index]) < allowance:
                results[index] = None  # Freed first, as a caller in a loop would find the memory.
                started = time.process_time()
                results[index] = calls[index]()
                times[index].append(time.process_time() - started)
        return [Timing(min(seconds), result) for seconds, result in zip(times, results, strict=True)]


def disagreement(our_result: Any, their_result: Any, peer: Peer) -> str | None:
    """How the results differ by more than the peer allows, if they do."""
    if peer.tolerance is None:
        return None
    ours, theirs = (np.asarray(result, np.float64).squeeze() for result in (our_result, their_result))
    if ours.shape != theirs.shape:
        return f"shapes differ: {ours.shape} and {theirs.shape}"
    errors = np.abs(ours - theirs)
    if peer.rim:
        errors = errors[peer.rim : -peer.rim, peer.rim : -peer.rim]
    share = float(np.mean(~(errors <= peer.tolerance)))
    return f"{100 * share:.3g}% differ, by up to {errors.max():.3g}" if share > peer.outliers else None


def _declared_nanoseconds(row: Row, pixels: Array) -> float | None:
    shape = Shape(*np.atleast_3d(pixels).shape)
    steps = [all_ops()[step["op"]].model_validate(dict(step)) for step in row.steps]
    costs = [step.cost_at_depth(shape, row.depth).nanoseconds for step in steps]
    return sum(costs) if costs else None
