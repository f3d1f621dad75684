"""Times one row, and compares its result with its peers'."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from acutance.errors import AcutanceError
from acutance.image import Array, Shape
from acutance.ops import all_ops
from benchmarks.speed.harness.photo import photo, square
from benchmarks.speed.harness.row import Peer, Row

MAX_COLOUR_RATIO = 3.3
_SLOW_SECONDS = 0.3
_SIDE_FOR_SLOW_COLOUR = 512
_WARM_UP_SIDE = 128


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

    @property
    def misses(self) -> list[str]:
        slow = ["too slow"] if self.ratio < self.peer.least_ratio else []
        return slow + ([self.disagreement] if self.disagreement else [])


@dataclass(frozen=True)
class Measurement:
    row: Row
    seconds: float
    nanoseconds: float
    """For each sample of the input or the result, whichever is larger."""
    declared_nanoseconds: float | None
    colour_ratio: float | None
    contests: list[Contest]

    @property
    def own_misses(self) -> list[str]:
        return ["colour too slow"] if (self.colour_ratio or 0) > MAX_COLOUR_RATIO else []

    @property
    def missed(self) -> bool:
        return bool(self.own_misses) or any(contest.misses for contest in self.contests)


@dataclass(frozen=True)
class Bench:
    photo_file: Path | None = None
    quick: bool = False

    def measure(self, row: Row) -> Measurement:
        pixels = self._input(row, row.colour, row.side)
        with suppress(AcutanceError):  # The steps may not fit so small an image; the kernels then load when timed.
            row.ours(square(pixels, _WARM_UP_SIDE))()
        ours = self._time(row.ours(pixels))
        return Measurement(
            row,
            ours.seconds,
            1e9 * ours.seconds / max(pixels.size, np.size(ours.result)),
            _declared_nanoseconds(row, pixels),
            self._colour_ratio(row, ours.seconds) if row.grey_and_colour and not self.quick else None,
            [self._contest(row, peer, pixels, ours) for peer in row.peers],
        )

    def _input(self, row: Row, colour: bool, side: int | None) -> Array:
        pixels = square(photo(self.photo_file, row.depth, colour), side)
        return row.prepare(pixels) if row.prepare else pixels

    def _time(self, call: Callable[[], Any]) -> Timing:
        """The least CPU time of as many runs as fit in a moment."""
        most_runs, allowance = (3, 0.1) if self.quick else (15, 0.4)
        best, spent = math.inf, 0.0
        for _ in range(most_runs):
            result = None  # Freed first, as a caller in a loop would find the memory.
            started = time.process_time()
            result = call()
            seconds = time.process_time() - started
            best, spent = min(best, seconds), spent + seconds
            if spent > allowance:
                break
        return Timing(best, result)

    def _colour_ratio(self, row: Row, seconds: float) -> float:
        side = row.side
        if seconds > _SLOW_SECONDS and (side is None or side > _SIDE_FOR_SLOW_COLOUR):
            side = _SIDE_FOR_SLOW_COLOUR
            seconds = self._time(row.ours(self._input(row, row.colour, side))).seconds
        other = self._time(row.ours(self._input(row, not row.colour, side))).seconds
        return seconds / other if row.colour else other / seconds

    def _contest(self, row: Row, peer: Peer, pixels: Array, ours: Timing) -> Contest:
        if peer.side:
            pixels = self._input(row, row.colour, peer.side)
            ours = self._time(row.ours(pixels))
        given = peer.setup(pixels) if peer.setup else pixels
        theirs = self._time(lambda: peer.run(given))
        return Contest(peer, ours.seconds, theirs.seconds, disagreement(ours.result, theirs.result, peer))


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
    return f"{100 * share:.2g}% differ, by up to {errors.max():.3g}" if share > peer.outliers else None


def _declared_nanoseconds(row: Row, pixels: Array) -> float | None:
    shape = Shape(*np.atleast_3d(pixels).shape)
    costs = [all_ops()[step["op"]].model_validate(dict(step)).cost(shape).nanoseconds for step in row.steps]
    return sum(costs) if costs else None
