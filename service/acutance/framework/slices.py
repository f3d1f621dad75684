"""Lays the slices of a volume one below another, so that a step finds one set of levels for them all."""

from dataclasses import replace

import numpy as np

from acutance.framework.source import Source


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
