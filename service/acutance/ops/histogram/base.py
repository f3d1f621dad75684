"""What the histogram operations share: they measure and map one plane at a time, by default the luma."""

from dataclasses import replace

import cv2
import numpy as np

from acutance.engine.byte_luma import ROUNDED_LUMA, through_rounded_luma
from acutance.engine.stage import Filter, curve_filter, split_channels
from acutance.engine.tables import every_level, table_filter
from acutance.framework.context import Context
from acutance.framework.op import CHANNELS_DESCRIPTION, Channels, HasChannels, LocalOp
from acutance.framework.params import param
from acutance.framework.slab import Reach
from acutance.framework.source import Source
from acutance.image import Array, Shape
from acutance.numerics.counting import Bins, look_up_binned


class HistogramOp(HasChannels, LocalOp):
    family = "histogram"
    reads_neighbours = False

    channels: Channels = param("luma", CHANNELS_DESCRIPTION)

    @property
    def shares_levels(self) -> bool:
        return True

    def plane_filter(self, plane: Array, channel: int | None, source: Source, context: Context) -> Filter:
        """The filter for one (rows, columns, 1) plane. `channel` is None for grey and for luma."""
        raise NotImplementedError

    def reach(self, shape: Shape) -> Reach | None:
        return Reach(surveys=1 if self.on_luma(shape) else shape.channels)

    def run(self, source: Source, context: Context) -> Source:
        # The pixels are read twice, to measure and to map, so they are computed first.
        source = source.with_pixels(source.pixels)
        if self.on_luma(source.shape) and source.dtype == np.uint8:
            plane = source.then(ROUNDED_LUMA).pixels
            step = through_rounded_luma(_tabulated(self.plane_filter(plane, None, source, context), source), plane)
            return source.then(replace(step, stopwatch=context.stopwatch))
        return super().run(source, context)

    def filter(self, source: Source, context: Context) -> Filter:
        if source.shape.channels == 1:
            return self.plane_filter(source.pixels, None, source, context)
        filters = [
            _tabulated(self.plane_filter(plane[..., None], channel, _seen(source, channel, context), context), source)
            for channel, plane in enumerate(split_channels(source.pixels))
        ]

        def run(band: Array, out: Array, top: int) -> None:
            results = np.empty((3, *out.shape[:2], 1), np.float32)
            for step, plane, result in zip(filters, split_channels(band), results, strict=True):
                step.run(plane[..., None], result, top)
            cv2.merge(list(results), out)

        return Filter(run, reads=filters[0].reads)


def _seen(source: Source, channel: int, context: Context) -> Source:
    """The source, with an alpha that hides only this channel's missing cells."""
    return source if source.missing is None else replace(source, alpha=context.counted(channel).view(np.uint8))


def _tabulated(step: Filter, source: Source) -> Filter:
    if step.curve is None or source.dtype.kind == "f":
        return step
    return table_filter(step.curve(every_level(source.dtype)), source.dtype)


def remapping(bins: Bins, results: Array) -> Filter:
    """Sends the samples of each bin to that bin's result."""
    table = results.astype(np.float32)
    return curve_filter(lambda levels: look_up_binned(levels, bins, table))
