"""The scores of an image that comes a slab of rows at a time. They are those of the whole, but for rounding."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from statistics import fmean

import numpy as np

from acutance.image import Array
from acutance.metrics import structure, valid_cells
from acutance.metrics.differences import mean_absolute_error, mean_squared_error, reference_power
from acutance.metrics.pair import Pair
from acutance.metrics.scores import MetricName, Scorer, Scores, parts_of, refusal
from acutance.metrics.structure import SCALE_EXPONENTS, SsimWindow

_MEANS: dict[Callable[[Pair], float], set[MetricName]] = {
    mean_squared_error: {"mse", "psnr", "snr"},
    mean_absolute_error: {"mae"},
    reference_power: {"snr"},
}


@dataclass
class _Scale:
    """SSIM's totals at one scale, and the last rows, which the next slab's first windows cover."""

    totals: Array = field(default_factory=lambda: np.zeros(3))
    """Of SSIM, of its contrast and structure term, and of the windows."""
    rest: Pair | None = None

    def add(self, pair: Pair, white: float, window: SsimWindow) -> None:
        if self.rest:
            pair = _joined(self.rest, pair)
        rows, columns, channels = pair.shape
        if min(rows, columns) >= window.size:
            if pair.missing is not None:
                self.totals += valid_cells.ssim_sums(pair, white, window)
            else:
                count = (rows - window.size + 1) * (columns - window.size + 1) * channels
                self.totals += np.array([*structure.means(pair, white, window), 1]) * count
        last = np.s_[1 - window.size :]
        missing = None if pair.missing is None else pair.missing[last].copy()
        self.rest = replace(
            pair, pixels=pair.pixels[last].copy(), reference=pair.reference[last].copy(), missing=missing
        )


def _joined(upper: Pair, lower: Pair) -> Pair:
    pixels, reference = np.concatenate([upper.pixels, lower.pixels]), np.concatenate([upper.reference, lower.reference])
    missing = None if upper.missing is None or lower.missing is None else np.concatenate([upper.missing, lower.missing])
    return replace(lower, pixels=pixels, reference=reference, missing=missing)


class Tally(Scorer):
    """All slabs but the last must be a multiple of 16 rows tall. Either all have masks, or none."""

    def __init__(self, rows: int, names: Sequence[MetricName], window: SsimWindow) -> None:
        super().__init__([], 0, window)
        self._rows, self._names = rows, list(dict.fromkeys(names))
        self._samples = 0
        self._sums = {mean: 0.0 for mean, users in _MEANS.items() if users.intersection(names)}
        self._single: defaultdict[int, _Scale] = defaultdict(_Scale)
        self._pyramids: defaultdict[int, list[_Scale]] = defaultdict(lambda: [_Scale() for _ in SCALE_EXPONENTS])

    def add(self, pair: Pair, white: float, masks: Sequence[Array]) -> None:
        # A blank pair of the whole image's shape, by which refusals name its size.
        whole = (np.broadcast_to(np.uint8(0), (self._rows, *side.shape[1:])) for side in (pair.pixels, pair.reference))
        self.pairs, self.white = [Pair(next(whole), next(whole))], white
        if not self._names or refusal(self.pairs[0]):
            return
        parts = parts_of(pair, masks)
        with np.errstate(over="ignore"):
            for index, part in enumerate(parts):
                count = part.sample_count
                self._samples += count
                for mean in self._sums if count else ():
                    self._sums[mean] += mean(part) * count
                if "ssim" in self._names:
                    self._single[index].add(part, white, self.window)
            planes = (part.channel(index) for part in parts for index in range(part.shape.channels))
            for index, plane in enumerate(planes if "ms_ssim" in self._names else ()):
                for level, scale in enumerate(self._pyramids[index]):
                    plane = (valid_cells.halved if masks else structure.halved)(plane) if level else plane
                    scale.add(plane, white, self.window)

    def scores(self) -> Scores:
        return self.measure_all(self._names, self.pairs[0], has_cells=self._samples > 0)

    def _over_samples(self, mean: Callable[[Pair], float]) -> float:
        return self._sums[mean] / self._samples

    def _single_scale(self) -> float | None:
        total, _, count = np.sum([scale.totals for scale in self._single.values()], axis=0)
        return float(total / count) if count else None

    def _five_scales(self) -> float | None:
        values = []
        for scales in self._pyramids.values():
            similarity, contrast, counts = np.array([scale.totals for scale in scales]).T
            if counts.all():
                terms = np.maximum([*contrast[:-1], similarity[-1]], 0) / counts
                values.append(math.prod(terms ** np.array(SCALE_EXPONENTS)))
        return fmean(values) if values else None
