"""Builds comparator networks that select a range of ranks from any footprint.

A network serves several windows, one below the other. What they share is sorted once, and values that can no longer
reach the wanted ranks are dropped early (Adams, "Fast median filters using separable sorting networks", 2021).
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple, TypeAlias

import numpy as np

from acutance.image import Array

Place: TypeAlias = tuple[int, int]
"""A row and a column, counted from the first window's corner."""
Wires: TypeAlias = tuple[int, ...]
"""Numbered values, in rising order."""


class Comparator(NamedTuple):
    left: int
    right: int
    lesser: int | None
    greater: int | None
    """Either result is None if nothing needs it."""


@dataclass(frozen=True)
class Network:
    inputs: dict[int, Place]
    comparators: list[Comparator]
    outputs: list[Wires]
    """The wanted ranks of each window, top to bottom."""


def windows_at_once(rows: int) -> int:
    """How many windows of this height share enough to be worth one network: a power of two."""
    return min(16, 1 << max(0, (rows * 4 // 5).bit_length() - 1))


def selection_network(mask: Array, ranks: range, windows: int) -> Network:
    """`ranks` count from 0."""
    places = [(int(row), int(column)) for row, column in np.argwhere(mask)]
    members = [frozenset((row + shift, column) for row, column in places) for shift in range(windows)]
    builder = _Builder(sorted(frozenset().union(*members)))
    outputs = list(builder.select(members, frozenset(), (), ranks))
    inputs = {wire: place for place, wire in builder.inputs.items()}
    return Network(inputs, _needed(builder.comparators, outputs), outputs)


class _Builder:
    def __init__(self, places: list[Place]) -> None:
        self.inputs = {place: wire for wire, place in enumerate(places)}
        self.comparators: dict[tuple[int, int], tuple[int, int]] = {}

    def select(
        self, members: list[frozenset[Place]], seen: frozenset[Place], kept: Wires, ranks: range
    ) -> Iterator[Wires]:
        """Each window's wanted ranks, counted among `kept` and its places that are not yet `seen`."""
        shared = frozenset.intersection(*members)
        merged = self.merge(kept, self.sort(sorted(shared - seen)))
        too_low = max(0, ranks.start - (len(members[0]) - len(shared)))
        kept, ranks = merged[too_low : ranks.stop], range(ranks.start - too_low, ranks.stop - too_low)
        if len(members) == 1:
            yield kept
            return
        half = len(members) // 2
        yield from self.select(members[:half], shared, kept, ranks)
        yield from self.select(members[half:], shared, kept, ranks)

    def sort(self, places: list[Place]) -> Wires:
        # Row by row, since other windows will ask for the same rows.
        rows = groupby(places, key=lambda place: place[0])
        return self.merge_all([self.merge_all([(self.inputs[place],) for place in row]) for _, row in rows])

    def merge_all(self, runs: list[Wires]) -> Wires:
        if len(runs) <= 1:
            return runs[0] if runs else ()
        half = len(runs) // 2
        return self.merge(self.merge_all(runs[:half]), self.merge_all(runs[half:]))

    def merge(self, first: Wires, second: Wires) -> Wires:
        """Batcher's odd-even merge, for any two lengths."""
        if not first or not second:
            return first or second
        if len(first) == len(second) == 1:
            return self.compare(first[0], second[0])
        even, odd = self.merge(first[::2], second[::2]), self.merge(first[1::2], second[1::2])
        pairs = min(len(odd), len(even) - 1)
        merged = [even[0]]
        for index in range(pairs):
            merged += self.compare(odd[index], even[index + 1])
        return (*merged, *odd[pairs:], *even[pairs + 1 :])

    def compare(self, left: int, right: int) -> tuple[int, int]:
        fresh = len(self.inputs) + 2 * len(self.comparators)
        return self.comparators.setdefault((left, right), (fresh, fresh + 1))


def _needed(comparators: dict[tuple[int, int], tuple[int, int]], outputs: list[Wires]) -> list[Comparator]:
    live = {wire for wires in outputs for wire in wires}
    needed = []
    for (left, right), (lesser, greater) in reversed(comparators.items()):
        if lesser in live or greater in live:
            needed.append(
                Comparator(left, right, lesser if lesser in live else None, greater if greater in live else None)
            )
            live.update((left, right))
    return needed[::-1]
