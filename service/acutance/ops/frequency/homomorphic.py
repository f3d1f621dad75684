"""Filtering in the logarithm, where lighting and reflectance add."""

from typing import Literal, Self

import cv2
import numpy as np
from pydantic import model_validator

from acutance.engine import parallel
from acutance.engine.stage import split_channels
from acutance.framework.context import Context
from acutance.framework.op import Cost
from acutance.framework.params import param
from acutance.image import Array, Shape
from acutance.ops.frequency.base import Distance, FrequencyOp
from acutance.ops.frequency.kernels.responses import gaussian, squared_distance

LEVELS = 255


class Homomorphic(FrequencyOp):
    """Even out lighting or a smooth veil, and raise local contrast.

    ln(1 + f) is filtered by low_gain + (high_gain − low_gain)·(1 − exp(−D²/2D₀²)) and raised again, and each channel
    is scaled back to its mean. f is counted in 255ths of white, so that every depth gives the same picture.
    Negative f counts as 0.
    """

    op: Literal["homomorphic"] = "homomorphic"
    also_called = ("illumination filter",)
    cutoff: Distance = param(0.02, "D₀. What varies more slowly than this counts as lighting.")
    low_gain: float = param(0.5, "The gain for lighting. 0 removes it, and 1 keeps it.", ge=0, le=100)
    high_gain: float = param(1.5, "The gain for detail.", ge=0, le=100)

    @model_validator(mode="after")
    def _check_units(self) -> Self:
        self.check_unit("cutoff", self.cutoff)
        return self

    def cost(self, shape: Shape) -> Cost:
        return Cost(24, 24)

    def _response(self, u: Array, v: Array) -> Array:
        return self.high_gain + (self.low_gain - self.high_gain) * gaussian(squared_distance(u, v, self.cutoff))

    def transform(self, pixels: Array, context: Context) -> Array:
        if pixels.min() < 0:
            context.warn(
                "negative_values", "homomorphic counts negative values as 0. To keep them, add an offset first."
            )
        level = np.float32(context.white / LEVELS)
        logarithms = np.empty(pixels.shape, np.float32)
        bands = parallel.row_bands((len(pixels), pixels[0].size))

        def take_logarithm(band: slice) -> Array:
            light = np.maximum(pixels[band], 0, dtype=np.float32)
            np.log1p(light * (1 / level), out=logarithms[band])
            return _sums(light)

        totals = np.sum(parallel.each(take_logarithm, bands), axis=0)
        result = self.filtered(logarithms, self._response, context.border)
        # The scaling undoes this shift, which keeps the exponential finite.
        shifts = np.tile(np.max([_largest(result[band]) for band in bands], axis=0), (pixels.shape[1], 1))

        def raise_again(band: slice) -> Array:
            return _sums(np.exp(result[band] - shifts, out=result[band]))

        gains = (totals + float(level) * pixels[..., 0].size) / np.sum(parallel.each(raise_again, bands), axis=0)
        row_gains = np.tile(gains.astype(np.float32), (pixels.shape[1], 1))
        parallel.each(lambda band: np.subtract(result[band] * row_gains, level, out=result[band]), bands)
        return result


def _sums(band: Array) -> Array:
    return np.array(cv2.sumElems(band)[: band.shape[2]])


def _largest(band: Array) -> Array:
    return np.array([plane.max() for plane in split_channels(band)])
