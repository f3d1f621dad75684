"""The metrics by name, and what to say when one cannot be had."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from statistics import fmean
from typing import Literal, TypeAlias

import numpy as np

from acutance.errors import Notice
from acutance.image import Array
from acutance.metrics import valid_cells
from acutance.metrics.differences import mean_absolute_error, mean_squared_error, reference_power
from acutance.metrics.pair import Pair
from acutance.metrics.structure import SsimWindow, multiscale_ssim, ssim

MetricName: TypeAlias = Literal["psnr", "ssim", "mse", "mae", "snr", "ms_ssim"]
_NO_WINDOW = "every valid cell is too near the edge for its window. Use a smaller ssim.size, or psnr."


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
    missing: Sequence[Array] = (),
) -> Scores:
    """Score (rows, columns, channels) arrays of any depths. `reference` × `reference_scale` is in the same levels.

    `missing` holds the mask of each side that has one. A cell that either lacks is left out.
    """
    pair = Pair(pixels, reference, reference_scale)
    parts = [part for part in parts_of(pair, missing) if part.sample_count] if names and not refusal(pair) else []
    return Scorer(parts, white, window).measure_all(list(dict.fromkeys(names)), pair, has_cells=bool(parts))


def refusal(pair: Pair) -> str | None:
    """Why the two cannot be compared at all, with the cure."""
    pixels, reference = pair.pixels, pair.reference
    if pixels.shape[:2] != reference.shape[:2]:
        sizes = f"the result is {_size(pixels)} but the image that it is scored against is {_size(reference)}."
        return f'{sizes} Send a reference of the result\'s size, or set "metrics": [].'
    if (counts := (pixels.shape[2], reference.shape[2]))[0] != counts[1] and set(counts) != {1, 3}:
        bands = f"the result has {counts[0]} bands but the image that it is scored against has {counts[1]}."
        return f'{bands} Send a reference with as many, or set "metrics": [].'
    return None


def parts_of(pair: Pair, masks: Sequence[Array]) -> list[Pair]:
    """The pair whole; or each of its channels, if it has holes or is not grey or colour."""
    channels = pair.shape.channels
    if not masks:
        return [pair] if channels in (1, 3) else [pair.channel(index) for index in range(channels)]
    parts = []
    for index in range(channels):
        holes = [mask[..., index] if mask.shape[2] == channels else mask.any(axis=2) for mask in masks]
        parts.append(replace(pair.channel(index), missing=np.logical_or(holes[0], holes[-1])))
    return parts


def _size(pixels: Array) -> str:
    return f"{pixels.shape[1]}×{pixels.shape[0]}"


@dataclass
class Scorer:
    pairs: list[Pair]
    white: float
    window: SsimWindow
    _mse: float | None = None

    def measure_all(self, names: list[MetricName], whole: Pair, has_cells: bool) -> Scores:
        scores = Scores()
        if not names:
            return scores
        if not has_cells:
            scores.mark_unavailable(names, refusal(whole) or "no cell is valid in both images. Check input.nodata.")
            return scores
        if whole.pixels.shape[2] > whole.reference.shape[2]:
            detail = "The reference is grey, so only the image's luma was scored."
            scores.notices.append(Notice("scored_on_luma", detail))
        with np.errstate(over="ignore"):
            for name in names:
                try:
                    scores.values[name] = self.measure(name)
                except _Unavailable as why:
                    scores.mark_unavailable([name], str(why))
        if ("psnr" in names or "snr" in names) and self.mse() == 0:
            scores.values["identical"] = True
        return scores

    def measure(self, name: MetricName) -> float | None:
        value: float | None = getattr(self, name)()
        if value is not None and not math.isfinite(value):
            raise _Unavailable("the samples are too large to compare in float32. Scale both images down.")
        return value

    def mse(self) -> float:
        if self._mse is None:
            self._mse = self._over_samples(mean_squared_error)
        return self._mse

    def mae(self) -> float:
        return self._over_samples(mean_absolute_error)

    def psnr(self) -> float | None:
        return self._decibels(self.white**2)

    def snr(self) -> float | None:
        power = self._over_samples(reference_power)
        if power == 0 and self.mse() > 0:
            raise _Unavailable("the reference is all zeros, so it holds no signal. Use psnr.")
        return self._decibels(power)

    def ssim(self) -> float:
        self._need_side(self.window.size, "its window")
        if (value := self._single_scale()) is None:
            raise _Unavailable(_NO_WINDOW)
        return value

    def ms_ssim(self) -> float:
        self._need_side(self.window.multiscale_size, "its window at five scales")
        if (value := self._five_scales()) is None:
            raise _Unavailable(_NO_WINDOW)
        return value

    def _single_scale(self) -> float | None:
        if self.pairs[0].missing is None:
            return fmean(ssim(pair, self.white, self.window) for pair in self.pairs)
        total, _, count = np.sum([valid_cells.ssim_sums(pair, self.white, self.window) for pair in self.pairs], axis=0)
        return float(total / count) if count else None

    def _five_scales(self) -> float | None:
        measure = multiscale_ssim if self.pairs[0].missing is None else valid_cells.multiscale_ssim
        values = [value for pair in self.pairs if (value := measure(pair, self.white, self.window)) is not None]
        return fmean(values) if values else None

    def _over_samples(self, mean: Callable[[Pair], float]) -> float:
        if len(self.pairs) == 1:
            return mean(self.pairs[0])
        return fmean(map(mean, self.pairs), [pair.sample_count for pair in self.pairs])

    def _decibels(self, power: float) -> float | None:
        return 10 * (math.log10(power) - math.log10(self.mse())) if self.mse() else None

    def _need_side(self, side: int, purpose: str) -> None:
        if min(self.pairs[0].shape[:2]) < side:
            raise _Unavailable(
                f"the image is {_size(self.pairs[0].pixels)}, and needs {side} pixels a side for {purpose}. "
                "Use a smaller ssim.size, or leave this metric out."
            )
