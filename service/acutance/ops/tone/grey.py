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
from acutance.framework.source import Source
from acutance.image import Array, Shape


class _ToGrey(Op):
    family = "tone"
    reads_neighbours = False

    def _through(self, step: Filter, source: Source, context: Context) -> Source:
        if source.shape.channels == 1:
            return source
        grey = source.then(replace(step, stopwatch=context.stopwatch))
        # A colour profile does not describe a grey image.
        return replace(grey, metadata=replace(source.metadata, icc_profile=None))

    def result_shape(self, shape: Shape) -> Shape:
        return shape._replace(channels=1)

    def cost(self, shape: Shape) -> Cost:
        return Cost(0.1)


class Grayscale(_ToGrey):
    """Turn colour into grey.

    Y = 0.299 R + 0.587 G + 0.114 B (ITU-R BT.601). A grey image stays as it is.
    """

    op: Literal["grayscale"] = "grayscale"
    also_called = ("greyscale", "grey", "gray", "monochrome", "desaturate", "rgb2gray", "im2gray")

    def run(self, source: Source, context: Context) -> Source:
        step = luma_filter(source.dtype)
        if source.dtype == np.uint8:
            step = replace(step, rounded=lambda rounding: ROUNDED_LUMA if is_full_byte(rounding) else None)
        return self._through(step, source, context)


class Channel(_ToGrey):
    """Take one channel, as a grey image.

    Channels count from 0 in the order red, green, blue, alpha; or grey, alpha. A colour channel keeps the image's
    alpha. Alpha itself comes out as an opaque picture, white where the image was opaque.
    """

    example = {"index": 0}

    op: Literal["channel"] = "channel"
    also_called = ("band", "split", "extract", "imsplit")
    index: int = param(REQUIRED, "Which channel: 0 is red, or grey.", ge=0, le=3)

    def run(self, source: Source, context: Context) -> Source:
        colours = source.shape.channels
        if self.index == colours and source.alpha is not None:
            picture = source.alpha[..., None] * np.float32(source.white / source.opaque)
            metadata = replace(source.metadata, icc_profile=None)
            return replace(source.with_pixels(picture), alpha=None, metadata=metadata)
        if self.index >= colours:
            last = colours - (source.alpha is None)
            raise ParameterError("index", f"The image's last channel is number {last}. Use that or a lower index.")

        def extract(band: Array, out: Array, _top: int) -> None:
            cv2.extractChannel(band, self.index, out[..., 0])

        step = streaming(Filter(extract, reads=source.dtype, writes=source.dtype, channels=1))
        return self._through(step, source, context)
