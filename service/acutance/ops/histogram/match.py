"""Histogram specification."""

from typing import Literal

import numpy as np

from acutance.analysis.levels.histogram import histogram
from acutance.engine.stage import Filter
from acutance.framework.context import Context
from acutance.framework.op import Cost
from acutance.framework.params import REQUIRED, param
from acutance.framework.slab import Reach
from acutance.framework.source import Source
from acutance.image import Array, Shape
from acutance.ops.histogram.base import HistogramOp, remapping
from acutance.ops.histogram.targets import ImageTarget, Target

_TIE = 1e-12


class MatchHistogram(HistogramOp):
    """Give the image a chosen histogram, or that of another image.

    `single`: each source level goes to the occupied target level with the nearest CDF. `group`: each occupied target
    level, in rising order, takes the run of source levels that ends where the source CDF is nearest its own, which
    follows the target more closely (Zhang 1992). Ties go to the darker level.
    """

    example = {"target": {"kind": "curve", "points": [[0, 0], ["50%", 1], ["100%", 0]]}}

    op: Literal["match_histogram"] = "match_histogram"
    also_called = ("histogram specification", "imhistmatch")
    target: Target = param(REQUIRED, "The histogram wanted: weights, curve, image, uniform or exponential.")
    mapping: Literal["group", "single"] = param("group", "The law that pairs source levels with target levels.")

    def plane_filter(self, plane: Array, channel: int | None, source: Source, context: Context) -> Filter:
        levels, weights = self.target.weighted(channel, source, context)
        levels, wanted = levels[weights > 0], np.cumsum(weights[weights > 0])
        wanted = wanted / wanted[-1]
        counted = histogram(context.samples(plane, source.alpha), source.depth, context.white)
        given = counted.cumulative_shares
        if self.mapping == "single":
            chosen = _nearest(wanted, given)
        else:
            run_ends = _nearest(given, wanted)
            chosen = np.searchsorted(run_ends[:-1], np.arange(len(given)))
        return remapping(counted.bins, levels[chosen])

    def named_images(self) -> dict[str, str]:
        return {"target/name": self.target.name} if isinstance(self.target, ImageTarget) else {}

    def reach(self, shape: Shape) -> Reach | None:
        return None if self.named_images() else super().reach(shape)

    def cost(self, shape: Shape) -> Cost:
        return Cost(0.5, 4, fixed_seconds=1e-3)


def _nearest(rising: Array, values: Array) -> Array:
    """For each value, the index of the nearest entry."""
    above = np.minimum(np.searchsorted(rising, values), len(rising) - 1)
    below = np.maximum(above - 1, 0)
    nearer_below = values - rising[below] <= rising[above] - values + _TIE
    return np.searchsorted(rising, rising[np.where(nearer_below, below, above)])
