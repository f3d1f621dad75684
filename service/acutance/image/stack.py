"""Where a page lies among the pages of a microscope's stack."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any, Literal, TypeAlias

from acutance.image.move import Move

Position: TypeAlias = tuple[tuple[str, int], ...]


@dataclass(frozen=True)
class Plane:
    """Notes go by the names that the file's `style` gives them, and are written back as they came."""

    style: Literal["imagej", "ome"]
    position: Position = ()
    """Its index along each of T, Z and C that the stack has, from the axis that changes slowest."""
    series: int = 0
    """Which stack, in a file that holds several."""
    stack_notes: Mapping[str, str] = field(default_factory=dict)
    """Such as the spacing of slices, the interval between frames, and the calibration of values."""
    channel_notes: Mapping[str, Any] = field(default_factory=dict)
    notes: Mapping[str, str] = field(default_factory=dict)

    @property
    def channel(self) -> int:
        return dict(self.position).get("C", 0)

    @property
    def is_slice(self) -> bool:
        """Whether it is one of several along Z or T, which share their levels."""
        return any(axis in "ZT" for axis, _ in self.position)

    def moved(self, move: Move) -> "Plane":
        """ImageJ's origin is a point of the image."""
        if self.style != "imagej" or not self.stack_notes.keys() & {"xorigin", "yorigin"}:
            return self
        x, y = move.undone().source_of(self.number("xorigin"), self.number("yorigin"))
        return replace(self, stack_notes={**self.stack_notes, "xorigin": repr(x), "yorigin": repr(y)})

    def number(self, name: str, default: float = 0) -> float:
        try:
            return float(self.stack_notes[name])
        except (KeyError, ValueError):
            return default

    @property
    def calibration(self) -> str | None:
        """ImageJ's number for the function from levels to values. "0" is the straight line c0 + c1·level."""
        return self.stack_notes.get("cf") if self.style == "imagej" else None

    def relevelled(self, low: float, gain: float) -> "Plane":
        """For levels that have become (level − low) × gain. Only a straight calibration can follow that."""
        if self.style != "imagej":
            return self
        outdated = {"min", "max", "cf", "vunit", "zeroclip", *(f"c{index}" for index in range(10))}
        notes = {name: value for name, value in self.stack_notes.items() if name not in outdated}
        if self.calibration == "0" and gain:
            offset, slope = self.number("c0"), self.number("c1", 1)
            notes |= {"cf": "0", "c0": repr(offset + slope * low), "c1": repr(slope / gain)}
            notes["vunit"] = self.stack_notes.get("vunit", "Gray Value")
        channel = {name: value for name, value in self.channel_notes.items() if name != "Range"}
        return replace(self, stack_notes=notes, channel_notes=channel)


def positions(sizes: Mapping[str, int]) -> list[Position]:
    """Of each page in turn, when the last axis changes fastest."""
    return [tuple(zip(sizes, indexes, strict=True)) for indexes in product(*map(range, sizes.values()))]
