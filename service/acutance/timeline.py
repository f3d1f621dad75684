"""When each stage of a worker's task ran. The service turns this into spans, so that workers need no tracing keys."""

import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple


class Interval(NamedTuple):
    name: str
    start_ns: int
    """Since 1970."""
    seconds: float
    parts: tuple[tuple[str, float], ...] = ()
    """The name and the seconds of each piece of work in it. They take turns, band by band, so they have no start."""


_recorded: ContextVar[list[Interval] | None] = ContextVar("timeline", default=None)


@contextmanager
def recording() -> Iterator[list[Interval]]:
    """Outside this, as in the library, nothing is kept."""
    intervals: list[Interval] = []
    token = _recorded.set(intervals)
    try:
        yield intervals
    finally:
        _recorded.reset(token)


def note(name: str, seconds: float) -> None:
    """A stage that has just ended."""
    if (intervals := _recorded.get()) is not None:
        intervals.append(Interval(name, time.time_ns() - round(seconds * 1e9), seconds))


def divide_last(parts: Iterable[tuple[str, float]]) -> None:
    if intervals := _recorded.get():
        intervals[-1] = intervals[-1]._replace(parts=tuple(parts))
