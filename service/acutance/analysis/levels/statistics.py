"""Each channel's statistics and histogram."""

from dataclasses import dataclass
from typing import Annotated, Literal, TypeAlias

import cv2
import numpy as np

from acutance.analysis.levels.histogram import quantiles, visible
from acutance.described import about
from acutance.engine.stage import split_channels
from acutance.image import Array, Image
from acutance.numerics.counting import Bins, count_binned, count_levels

Channel: TypeAlias = Literal["grey", "red", "green", "blue", "band"]

BINS = 256
_MOST_SORTED = 1 << 20
"""The percentiles of a float channel with more samples than this come from an even selection of them."""


@dataclass(frozen=True)
class ChannelStatistics:
    """One channel's levels, over the cells that are neither missing nor wholly transparent."""

    channel: Annotated[Channel, about("Which channel. Separate bands come in their order.", "grey")]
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
    start: Annotated[float, about("The level at which the first bin starts.", 0)]
    bin_width: Annotated[float, about("In levels.", 1)]
    counts: Annotated[list[int], about("Up to 256 counts, as far as white or the brightest sample.", [12, 40, 95])]


def describe_channels(image: Image) -> tuple[list[ChannelStatistics], list[ChannelHistogram]]:
    """A channel with no valid cell is left out."""
    count = image.shape.channels
    names: list[Channel] = ["band"] * count if image.separate else ["grey"] if count == 1 else ["red", "green", "blue"]
    if image.missing is None and not image.separate:
        planes = split_channels(visible(image.pixels, image.alpha))
    else:
        planes = [_valid_samples(image.of_bands([index])) for index in range(count)]
        names = [name for name, plane in zip(names, planes, strict=True) if plane.size]
        planes = [plane for plane in planes if plane.size]
    statistics = [_statistics(name, plane, image.white) for name, plane in zip(names, planes, strict=True)]
    return statistics, [_histogram(own, plane, image.white) for own, plane in zip(statistics, planes, strict=True)]


def _valid_samples(grey: Image) -> Array:
    samples = visible(grey.pixels, grey.alpha)
    return (samples if grey.missing is None else samples[~visible(grey.missing, grey.alpha)]).reshape(-1, 1)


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


def _histogram(own: ChannelStatistics, plane: Array, white: float) -> ChannelHistogram:
    """From 0 or the darkest sample, to white or the brightest."""
    low, high = min(own.min, 0), max(own.max, white)
    if plane.dtype.kind == "f":
        # Bins centred on 255ths of white suit floats that were once 8-bit levels.
        per_level = (BINS - 1) / (high - low)
        first = round(low * per_level)
        counts = count_binned(plane, Bins(first, BINS, per_level))
        return ChannelHistogram(own.channel, (first - 0.5) / per_level, 1 / per_level, counts.tolist())
    bins, counts = count_levels(plane)
    counts = counts[int(low) - bins.first : int(high) - bins.first + 1]
    merged = -(-len(counts) // BINS)
    return ChannelHistogram(own.channel, low, merged, np.add.reduceat(counts, range(0, len(counts), merged)).tolist())
