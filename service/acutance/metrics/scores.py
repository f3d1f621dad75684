"""The metrics by name, and what to say when one cannot be had."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import numpy as np

from acutance.errors import Notice
from acutance.image import Array
from acutance.metrics.differences import mean_absolute_error, mean_squared_error, reference_power
from acutance.metrics.pair import Pair
from acutance.metrics.structure import SsimWindow, multiscale_ssim, ssim

MetricName: TypeAlias = Literal["psnr", "ssim", "mse", "mae", "snr", "ms_ssim"]


@dataclass(frozen=True)
class Scores:
    values: dict[str, float | bool | None] = field(default_factory=dict)
    """Each metric, finite or None. An infinite PSNR or SNR is None, with `identical` true."""
    notices: list[Notice] = field(default_factory=list)

    def mark_unavailable(self, names: Sequence[MetricName], why: str) -> None:
        self.values.update(dict.fromkeys(names))
        self.notices.append(Notice("metric_unavailable", f"No {' or '.join(names)}: {why}"))


class _Unavailable(Exception):
    """Its message gives the cause and the cure."""


def score(
    pixels: Array,
    reference: Array,
    white: float,
    names: Sequence[MetricName],
    window: SsimWindow,
    reference_scale: float = 1,
) -> Scores:
    """Score (rows, columns, 1 or 3) arrays of any depths. `reference` × `reference_scale` is in the same levels."""
    scores = Scores()
    names = list(dict.fromkeys(names))
    if not names:
        return scores
    if pixels.shape[:2] != reference.shape[:2]:
        sizes = f"the result is {_size(pixels)} but the image that it is scored against is {_size(reference)}."
        scores.mark_unavailable(names, f'{sizes} Send a reference of the result\'s size, or set "metrics": [].')
        return scores
    if pixels.shape[2] > reference.shape[2]:
        scores.notices.append(Notice("scored_on_luma", "The reference is grey, so only the image's luma was scored."))
    scorer = _Scorer(Pair(pixels, reference, reference_scale), white, window)
    with np.errstate(over="ignore"):
        for name in names:
            try:
                scores.values[name] = scorer.measure(name)
            except _Unavailable as why:
                scores.mark_unavailable([name], str(why))
    if ("psnr" in names or "snr" in names) and scorer.mse() == 0:
        scores.values["identical"] = True
    return scores


def _size(pixels: Array) -> str:
    return f"{pixels.shape[1]}×{pixels.shape[0]}"


@dataclass
class _Scorer:
    pair: Pair
    white: float
    window: SsimWindow
    _mse: float | None = None

    def measure(self, name: MetricName) -> float | None:
        value: float | None = getattr(self, name)()
        if value is not None and not math.isfinite(value):
            raise _Unavailable("the samples are too large to compare in float32. Scale both images down.")
        return value

    def mse(self) -> float:
        if self._mse is None:
            self._mse = mean_squared_error(self.pair)
        return self._mse

    def mae(self) -> float:
        return mean_absolute_error(self.pair)

    def psnr(self) -> float | None:
        return self._decibels(self.white**2)

    def snr(self) -> float | None:
        power = reference_power(self.pair)
        if power == 0 and self.mse() > 0:
            raise _Unavailable("the reference is all zeros, so it holds no signal. Use psnr.")
        return self._decibels(power)

    def ssim(self) -> float:
        self._need_side(self.window.size, "its window")
        return ssim(self.pair, self.white, self.window)

    def ms_ssim(self) -> float:
        self._need_side(self.window.multiscale_size, "its window at five scales")
        return multiscale_ssim(self.pair, self.white, self.window)

    def _decibels(self, power: float) -> float | None:
        return 10 * (math.log10(power) - math.log10(self.mse())) if self.mse() else None

    def _need_side(self, side: int, purpose: str) -> None:
        if min(self.pair.shape[:2]) < side:
            raise _Unavailable(
                f"the image is {_size(self.pair.pixels)}, and needs {side} pixels a side for {purpose}. "
                "Use a smaller ssim.size, or leave this metric out."
            )
