"""A run of a large image's rows that goes through the steps on its own, and what it must know of the other rows."""

from collections import Counter
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple, TypeVar

import numpy as np

from acutance.analysis.levels.pooled import Pooled
from acutance.engine.stage import BandFunction
from acutance.image import Array

T = TypeVar("T")


class Reach(NamedTuple):
    """What a step needs, beyond a slab's own rows, to give them the pixels that the whole image would."""

    rows: int = 0
    """How far above or below a pixel another can affect it."""
    surveys: int = 0
    """About how many passes over the whole image its statistics take."""


class Unsurveyed(Exception):
    """A step needs a statistic of the whole image that is not known yet. It carries this slab's share of that."""

    def __init__(self, key: Hashable, share: Any, merge: Callable[[Any, Any], Any]) -> None:
        self.key, self.share, self.merge = key, share, merge


@dataclass(frozen=True, eq=False)
class Slab:
    rows: Array
    """The image's number for each row. They jump where the far edge is brought along for a wrapped border."""
    own: slice
    """The rows whose results are wanted. The others are there for the windows of these."""
    height: int
    """Of the whole image."""
    known: dict[Hashable, Any]
    """The statistics that have been surveyed, which all slabs share."""
    _asked: Counter[int] = field(default_factory=Counter)

    def total(self, key: Hashable, share: Callable[[], T], merge: Callable[..., Any]) -> T:
        """The merged shares of all slabs. A share may be None, which adds nothing."""
        if key not in self.known:
            raise Unsurveyed(key, share(), merge)
        return self.known[key]

    def pooled(self, position: int, pixels: Array, alpha: Array | None) -> Pooled:
        """The whole image's visible samples, of which these are the slab's; all its samples if none is visible."""
        self._asked[position] += 1
        key, own = (position, self._asked[position]), pixels[self.own]

        def total(question: Hashable, measure: Callable[[Array], T], merge: Callable[[T, T], T]) -> T | None:
            def of_visible() -> T | None:
                shown = own if alpha is None else own[alpha[self.own] != 0][:, None]
                return measure(shown) if shown.size else None

            found = self.total((key, question), of_visible, merge)
            return self.total((key, question, "hidden"), lambda: measure(own), merge) if found is None else found

        return Pooled(pixels.dtype, total)

    def in_place(self, run: BandFunction) -> BandFunction:
        """For a filter with no window that depends on where a row is: gives it the image's row numbers."""

        def placed(band: Array, out: Array, top: int) -> None:
            rows = self.rows[top : top + len(out)]
            for start, stop in pairwise([0, *(np.flatnonzero(np.diff(rows) != 1) + 1), len(rows)]):
                run(band[start:stop], out[start:stop], int(rows[start]))

        return placed
