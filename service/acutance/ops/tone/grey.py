"""Ways from colour to one grey channel."""

from dataclasses import replace
from typing import Literal

import cv2
import numpy as np

from acutance.engine.byte_luma import ROUNDED_LUMA, is_full_byte
from acutance.engine.luma import luma_filter
from acutance.engine.stage import Filter, streaming
from acutance.errors import ParameterError
from acutance.framework.context import Context
from acutance.framework.op import Cost, Op
from acutance.framework.params import REQUIRED, param
from acutance.framework.slab import Reach
from acutance.framework.source import Source
from acutance.image import MAX_BANDS, Array, Shape


class _ToGrey(Op):
    family = "tone"
    reads_neighbours = False
    handles_missing = True
    handles_bands = True

    def _through(self, step: Filter, source: Source, context: Context) -> Source:
        if source.shape.channels == 1:
            return source
        grey = source.then(replace(step, stopwatch=context.stopwatch))
        # A colour profile does not describe a grey image.
        return replace(grey, metadata=replace(source.metadata, icc_profile=None))

    def result_shape(self, shape: Shape) -> Shape:
        return shape._replace(channels=1)

    def reach(self, shape: Shape) -> Reach:
        return Reach()

    def cost(self, shape: Shape) -> Cost:
        return Cost(0.1)


class Grayscale(_ToGrey):
    """Turn colour into grey.

    Y = 0.299 R + 0.587 G + 0.114 B (ITU-R BT.601). A grey image stays as it is. Three separate bands count as red,
    green and blue; any other number stay as they are, since each is grey already.
    """

    op: Literal["grayscale"] = "grayscale"
    also_called = ("greyscale", "grey", "gray", "monochrome", "desaturate", "rgb2gray", "im2gray")

    def result_shape(self, shape: Shape) -> Shape:
        return shape._replace(channels=1) if shape.channels == 3 else shape

    def run(self, source: Source, context: Context) -> Source:
        if source.shape.channels not in (1, 3):
            context.warn("no_effect", "Each band is grey already. Pick one with `channel`, or three with input.bands.")
            return source
        step = luma_filter(source.dtype)
        if source.dtype == np.uint8:
            step = replace(step, rounded=lambda rounding: ROUNDED_LUMA if is_full_byte(rounding) else None)
        return self._through(step, source, context)


class Channel(_ToGrey):
    """Take one channel, as a grey image.

    Channels count from 0 in the order red, green, blue, alpha; or grey, alpha; or the bands that `input.bands` chose,
    then alpha. A colour channel keeps the image's alpha. Alpha itself comes out as an opaque picture, white where the
    image was opaque.
    """

    example = {"index": 0}

    op: Literal["channel"] = "channel"
    also_called = ("band", "split", "extract", "imsplit")
    index: int = param(REQUIRED, "Which channel: 0 is red, grey or the first band.", ge=0, le=MAX_BANDS)

    def run(self, source: Source, context: Context) -> Source:
        colours = source.shape.channels
        if self.index == colours and source.alpha is not None:
            picture = source.alpha[..., None] * np.float32(source.white / source.opaque)
            metadata = source.metadata.of_bands([])
            return replace(source.with_pixels(picture), alpha=None, missing=None, metadata=metadata)
        if self.index >= colours:
            last = colours - (source.alpha is None)
            more = "" if source.separate else ' If the file has more bands, set input.bands to "all".'
            raise ParameterError("index", f"The image's last channel is number {last}. Use that or a lower one.{more}")
        if source.separate or source.missing is not None:
            return Source.of(source.image().of_bands([self.index])) if colours > 1 else source

        def extract(band: Array, out: Array, _top: int) -> None:
            cv2.extractChannel(band, self.index, out[..., 0])

        step = streaming(Filter(extract, reads=source.dtype, writes=source.dtype, channels=1))
        grey = self._through(step, source, context)
        return replace(grey, metadata=source.metadata.of_bands([self.index])) if colours > 1 else grey
