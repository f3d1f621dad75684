"""Each channel's statistics and histogram."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import cv2
import numpy as np

from acutance.analysis.histogram import histogram, quantiles, visible
from acutance.image import Array, Image
from acutance.kernels.filters import split_channels

Channel: TypeAlias = Literal["grey", "red", "green", "blue"]

BINS = 256
_MOST_SORTED = 1 << 20
"""The percentiles of a float channel with more samples than this come from an even selection of them."""


@dataclass(frozen=True)
class ChannelStatistics:
    """One channel's levels, over the pixels that are not wholly transparent."""

    channel: Channel
    min: float
    max: float
    mean: float
    std: float
    """The standard deviation."""
    median: float
    percentile_1: float
    percentile_99: float
    share_black: float
    """The share of samples at exactly 0."""
    share_white: float
    """The share of samples at or above white."""


@dataclass(frozen=True)
class ChannelHistogram:
    """Bin i counts the samples from `start + i·bin_width`, up to the next bin. At 8 bits, bin i is level i."""

    channel: Channel
    start: float
    bin_width: float
    counts: list[int]


def describe_channels(image: Image) -> tuple[list[ChannelStatistics], list[ChannelHistogram]]:
    planes = split_channels(visible(image.pixels, image.alpha))
    names: tuple[Channel, ...] = ("grey",) if len(planes) == 1 else ("red", "green", "blue")
    statistics = [_statistics(name, plane, image.white) for name, plane in zip(names, planes, strict=True)]
    return statistics, [_histogram(name, plane, image) for name, plane in zip(names, planes, strict=True)]


def _statistics(channel: Channel, plane: Array, white: float) -> ChannelStatistics:
    samples = plane.ravel()
    step = samples.size // _MOST_SORTED | 1 if samples.dtype.kind == "f" else 1
    low, median, high = quantiles(samples[::step], [0.01, 0.5, 0.99])
    mean, deviation = cv2.meanStdDev(plane)
    return ChannelStatistics(
        channel,
        min=float(samples.min()),
        max=float(samples.max()),
        mean=mean.item(),
        std=deviation.item(),
        median=median,
        percentile_1=low,
        percentile_99=high,
        share_black=int(np.count_nonzero(samples == 0)) / samples.size,
        share_white=int(np.count_nonzero(samples >= np.float32(white))) / samples.size,
    )


def _histogram(channel: Channel, plane: Array, image: Image) -> ChannelHistogram:
    """From 0 or the darkest sample, to white or the brightest."""
    bins, counts = histogram(plane, image.depth, image.white)
    used = max(int(np.flatnonzero(counts)[-1]), round(image.white * bins.per_level) - bins.first) + 1
    merged = -(-used // BINS)
    starts = np.arange(0, min(used, len(counts)), merged)
    totals = np.pad(np.add.reduceat(counts, starts), (0, -(-used // merged) - len(starts)))
    return ChannelHistogram(channel, bins.first / bins.per_level, merged / bins.per_level, totals.tolist())
