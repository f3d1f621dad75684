"""What the rank kernels share: they see a band as rows of samples, with a pixel's channels side by side."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from acutance.image import Array

Select: TypeAlias = Callable[[Array, Array], None]
"""`select(padded, out)` fills a band from the same band with its margins, which is at least `MIN_COLUMNS` wide."""


def samples(band: Array) -> Array:
    return band.reshape(len(band), -1)


def as_bytes(band: Array) -> Array:
    return samples(band).view(np.uint8)


def needing_rows(rows: int, select: Select) -> Select:
    """Adapt a selection that writes `rows` rows at a time to bands that have fewer."""

    def run(padded: Array, out: Array) -> None:
        missing = rows - len(out)
        if missing <= 0:
            select(padded, out)
            return
        taller = np.empty((rows, *out.shape[1:]), out.dtype)
        select(np.concatenate([padded, np.zeros((missing, *padded.shape[1:]), padded.dtype)]), taller)
        out[...] = taller[: len(out)]

    return run
