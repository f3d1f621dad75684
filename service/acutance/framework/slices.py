"""Lays the slices of a volume one below another, so that a step finds one set of levels for them all."""

from dataclasses import replace

import numpy as np

from acutance.framework.source import Source

MOST_MEASURED = 5
"""Slices that stand for a stack when a step reads neighbours, and so has to run on them twice."""


def spread_over(slices: list[Source]) -> list[Source]:
    """A few, evenly spaced from the first to the last."""
    places = np.linspace(0, len(slices) - 1, min(len(slices), MOST_MEASURED))
    return [slices[round(place)] for place in places]


def joined(slices: list[Source]) -> Source:
    """They are alike in size, channels and alpha."""
    first, missing = slices[0], None
    if any(part.missing is not None for part in slices):
        missing = np.concatenate(
            [np.zeros(part.shape, bool) if part.missing is None else part.missing for part in slices]
        )
    alphas = [part.alpha for part in slices if part.alpha is not None]
    whole = first.with_pixels(np.concatenate([part.pixels for part in slices]))
    return replace(whole, alpha=np.concatenate(alphas) if alphas else None, missing=missing)


def parted(result: Source, slices: list[Source]) -> list[Source]:
    """The result of a step that changed only levels, cut back into the slices."""
    parts = np.split(result.pixels, len(slices))
    return [part.with_pixels(pixels) for part, pixels in zip(slices, parts, strict=True)]


def can_join(slices: list[Source]) -> bool:
    return len(slices) > 1 and len({(part.shape, part.alpha is None) for part in slices}) == 1
