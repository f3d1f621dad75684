"""What a client is told of a job."""

from dataclasses import dataclass
from typing import Any, Literal, Self, TypeAlias

from acutance.client.refusals import error_of
from acutance.errors import AcutanceError
from acutance.pipeline.report import Metrics, WarningReport

Status: TypeAlias = Literal["queued", "running", "succeeded", "failed", "cancelled"]


@dataclass(frozen=True)
class JobState:
    status: Status
    """`failed` means that all items have ended, and at least one failed."""
    done: int
    """Items that succeeded."""
    failed: int
    total: int
    has_ended: bool

    @classmethod
    def of(cls, view: dict[str, Any]) -> Self:
        counts = view["progress"]
        return cls(view["status"], counts["done"], counts["failed"], counts["total"], view["finished_at"] is not None)


@dataclass(frozen=True)
class JobItem:
    """One image of a job."""

    index: int
    name: str
    status: Status
    metrics: Metrics | None
    warnings: list[WarningReport]
    error: AcutanceError | None
    """What a direct call would have raised."""

    @classmethod
    def of(cls, view: dict[str, Any]) -> Self:
        error = view["error"] and error_of(view["error"])
        return cls(view["index"], view["name"], view["status"], view["metrics"], view["warnings"], error)
