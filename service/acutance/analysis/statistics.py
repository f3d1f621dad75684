"""Each channel's statistics and histogram."""

from dataclasses import dataclass
from typing import Annotated, Literal, TypeAlias

import cv2
import numpy as np

from acutance.analysis.histogram import histogram, quantiles, visible
from acutance.described import about
from acutance.image import Array, Image
from acutance.kernels.filters import split_channels

Channel: TypeAlias = Literal["grey", "red", "green", "blue"]

BINS = 256
_MOST_SORTED = 1 << 20
"""The percentiles of a float channel with more samples than this come from an even selection of them."""


@dataclass(frozen=True)
class ChannelStatistics:
    """One channel's levels, over the pixels that are not wholly transparent."""

    channel: Annotated[Channel, about("Which channel.", "grey")]
    min: Annotated[float, about("The darkest level.", 0)]
    max: Annotated[float, about("The brightest level.", 255)]
    mean: Annotated[float, about("The mean level.", 129.1)]
    std: Annotated[float, about("The standard deviation.", 73.6)]
    median: Annotated[float, about("The middle level.", 152)]
    percentile_1: Annotated[float, about("The level that 1% of the samples lie under.", 4)]
    percentile_99: Annotated[float, about("The level that 99% of the samples lie under.", 230)]
    share_black: Annotated[float, about("The share of samples at exactly 0.", 0.001)]
    share_white: Annotated[float, about("The share of samples at or above white.", 0.02)]


@dataclass(frozen=True)
class ChannelHistogram:
    """Bin i counts the samples from `start + i·bin_width`, up to the next bin. At 8 bits, bin i is level i."""

    channel: Annotated[Channel, about("Which channel.", "grey")]
    start: Annotated[float, about("The level at which the first bin starts: 0, unless a sample is negative.", 0)]
    bin_width: Annotated[float, about("In levels.", 1)]
    counts: Annotated[list[int], about("Up to 256 counts, as far as white or the brightest sample.", [12, 40, 95])]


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
