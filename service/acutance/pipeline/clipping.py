"""How much of a result was clipped, and whether that matters."""

from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np

from acutance.engine.chain import Chain
from acutance.engine.rounding import Rounding
from acutance.errors import Notice, quoted
from acutance.pipeline.spec import Pipeline

COUNTED_SAMPLES = 1 << 16
"""A larger result is counted on evenly spaced rows. The kernels that round only tell whether they clipped."""
MINOR_SHARE = 0.01
"""The share that `stretch` gives up at each end by default, and that nobody sees."""


class Clipping(NamedTuple):
    low: float
    high: float
    clipped: int
    among: int
    """How many of the whole page's samples are counted."""
    samples: int

    @property
    def share(self) -> float:
        return max(self.clipped / self.among, 1 / self.samples)


def measure_clipping(unrounded: Chain, rounding: Rounding | None) -> Clipping | None:
    """Call it once the rounding has run."""
    if not (rounding and rounding.clipped):
        return None
    (values, rows), shape = unrounded.some_rows(COUNTED_SAMPLES), unrounded.shape
    count = np.count_nonzero((values < rounding.low - 0.5) | (values > rounding.high + 0.5))
    return Clipping(rounding.low, rounding.high, int(count), shape._replace(rows=rows).samples, shape.samples)


def of_all_slabs(slabs: Sequence[Clipping | None], samples: int) -> Clipping | None:
    found = list(filter(None, slabs))
    return found[0]._replace(clipped=sum(slab.clipped for slab in found), samples=samples) if found else None


def clipping_notices(pipeline: Pipeline, name: str, pages: Sequence[Clipping | None]) -> list[Notice]:
    if (first := next(filter(None, pages), None)) is None:
        return []
    share = fmean(page.share if page else 0 for page in pages)
    detail = (
        f"Values of {quoted(name)} outside {first.low:g}…{first.high:g} were clipped. "
        'To keep them, set output.depth to "float32" or output.scale to "normalize".'
    )
    return [Notice("clipped", detail, share, minor=share < MINOR_SHARE or _only_interpolates(pipeline))]


def _only_interpolates(pipeline: Pipeline) -> bool:
    """Then all that is clipped is the overshoot beside edges, which was never in the picture."""
    keeps_levels = pipeline.input.white is None and pipeline.output.depth is None
    return keeps_levels and {step.family for step in pipeline.steps} == {"geometry"}
