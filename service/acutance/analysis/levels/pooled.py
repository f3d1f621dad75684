"""Statistics of samples that are never all at hand, such as those of a file that is read in slabs."""

from collections.abc import Callable, Hashable
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np

from acutance.image import Array

T = TypeVar("T")

_HALF = 1 << 16
"""Floats are ranked by the upper and then the lower half of their bits."""
_SIGN = np.uint32(1 << 31)


class Pooled(NamedTuple):
    dtype: np.dtype[Any]
    total: Callable[[Hashable, Callable[[Array], Any], Callable[[Any, Any], Any]], Any]
    """`total(question, measure, merge)` measures every part and merges the results. `question` names the measure."""


Samples: TypeAlias = Array | Pooled


def total(samples: Samples, question: Hashable, measure: Callable[[Array], T], merge: Callable[..., Any]) -> T:
    return samples.total(question, measure, merge) if isinstance(samples, Pooled) else measure(samples)


def ranked_floats(samples: Pooled, ranks_among: Callable[[int], Array]) -> tuple[int, Array]:
    """The count of float32 samples, and those at the ranks that `ranks_among(count)` gives: exactly, in two passes."""

    def count_upper(part: Array) -> Array:
        return np.bincount(_sort_keys(part) >> 16, minlength=_HALF)

    counts = total(samples, "upper halves", count_upper, np.add)
    ends = np.cumsum(counts)
    wanted = ranks_among(int(ends[-1]))
    ranks = wanted.ravel()
    uppers = np.searchsorted(ends, ranks, side="right")

    def count_lower(part: Array) -> Array:
        keys = _sort_keys(part)
        own = keys >> 16
        return np.array([np.bincount(keys[own == upper] & (_HALF - 1), minlength=_HALF) for upper in uppers.tolist()])

    within = total(samples, ("lower halves", *uppers), count_lower, np.add).cumsum(axis=1)
    lowers = (within <= (ranks - (ends - counts)[uppers])[:, None]).sum(axis=1)
    keys = (uppers * _HALF + lowers).astype(np.uint32)
    return int(ends[-1]), np.where(keys & _SIGN, keys ^ _SIGN, ~keys).view(np.float32).reshape(wanted.shape)


def _sort_keys(values: Array) -> Array:
    """Unsigned integers in the same order as the floats."""
    bits = values.ravel().view(np.uint32)
    return bits ^ ((bits.view(np.int32) >> 31).view(np.uint32) | _SIGN)
