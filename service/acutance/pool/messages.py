"""What a worker is given, and what it may answer."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias, TypeVar

from acutance.timeline import Interval

R = TypeVar("R")

Reserve: TypeAlias = Callable[[int], None]
"""Called by a task with the bytes that it is about to need, before it has any other effect. If they are not free, the
task is abandoned, and is run again from its start once they are."""

Task: TypeAlias = Callable[[Reserve], R]
"""Runs in a worker, so it must be picklable: a module's function, or a `partial` or dataclass built on one."""

UNRESERVED_BYTES = 64 << 20
"""Each worker may use this much without asking."""


class Done(NamedTuple):
    value: Any
    timeline: Sequence[Interval] = ()


class Refused(NamedTuple):
    error: Exception
    timeline: Sequence[Interval] = ()


class Faulted(NamedTuple):
    traceback: str
    timeline: Sequence[Interval] = ()


class NeedsMemory(NamedTuple):
    """Answered with True or False. After False the worker drops the task, and says `Postponed`."""

    size: int


class Postponed(NamedTuple):
    """The worker has dropped its task. The service waits for this, since a channel carries one message at a time."""
