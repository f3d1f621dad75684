"""Noise that is added whatever the signal is."""

import math
from functools import partial
from typing import Annotated, Literal, Self, TypeAlias

import numpy as np
from pydantic import Field, model_validator

from acutance.analysis.levels.pooled import total
from acutance.engine.stage import Filter
from acutance.errors import ParameterError
from acutance.framework.context import Context
from acutance.framework.op import Cost
from acutance.framework.params import MAX_LEVEL, REQUIRED, Amount, Level, Magnitude, param
from acutance.framework.slab import Reach
from acutance.framework.source import Source
from acutance.image import Array, Shape
from acutance.ops.noise.base import NoiseOp
from acutance.ops.noise.kernels import random_numbers

Rate: TypeAlias = Annotated[float, Field(ge=1 / MAX_LEVEL, le=MAX_LEVEL)]


class GaussianNoise(NoiseOp):
    """Add Gaussian noise, of a given deviation or signal-to-noise ratio.

    f + N(mean, σ²). From `snr_db`, σ² = mean(f²)/10^(snr_db/10), and the step is reported with that `sigma`.
    """

    example = {"sigma": "5%"}

    op: Literal["gaussian_noise"] = "gaussian_noise"
    also_called = ("add noise", "grain", "white noise", "imnoise")
    sigma: Amount | None = param(None, "The standard deviation. Give this or `snr_db`.")
    snr_db: float | None = param(None, "The signal's power over the noise's, in dB.", ge=-100, le=300, example=20)
    mean: Level = param(0, "The mean of the noise.")

    @model_validator(mode="after")
    def _check_strength(self) -> Self:
        if self.sigma is None and self.snr_db is None:
            raise ParameterError("sigma", 'The noise has no strength. Give sigma, such as "5%", or snr_db.')
        if self.sigma is not None and self.snr_db is not None:
            raise ParameterError("snr_db", "Both sigma and snr_db set the strength. Keep one.")
        return self

    def filter(self, source: Source, context: Context) -> Filter:
        sigma = context.level(self.sigma or 0)
        if self.snr_db is not None:
            sigma = min(math.sqrt(_visible_power(source, context) / 10 ** (self.snr_db / 10)), MAX_LEVEL)
            context.resolve(sigma=sigma, snr_db=None)
        return self.adding(random_numbers.fill_normal, sigma, context.level(self.mean), context)

    def reach(self, shape: Shape) -> Reach:
        return Reach(surveys=self.snr_db is not None)

    def cost(self, shape: Shape) -> Cost:
        return Cost(5)


def _visible_power(source: Source, context: Context) -> float:
    def sum_and_count(part: Array) -> Array:
        return np.array([np.einsum("i,i", part.ravel(), part.ravel(), dtype=np.float64), part.size])

    squares, count = total(context.samples(source.pixels, source.alpha), "power", sum_and_count, np.add)
    return float(squares / count)


class RayleighNoise(NoiseOp):
    """Add Rayleigh noise, as in range and radar images.

    The density is (2/b)·(z−a)·exp(−(z−a)²/b) for z ≥ a: mean a + √(πb/4), variance b(4−π)/4.
    """

    example = {"b": 400}

    op: Literal["rayleigh_noise"] = "rayleigh_noise"
    also_called = ("add rayleigh noise",)
    a: Level = param(0, "The least value added.")
    b: Magnitude = param(REQUIRED, "The mean square above `a`, in levels squared.")

    def filter(self, source: Source, context: Context) -> Filter:
        return self.adding(random_numbers.fill_rayleigh, math.sqrt(self.b), context.level(self.a), context)

    def cost(self, shape: Shape) -> Cost:
        return Cost(3)


class ErlangNoise(NoiseOp):
    """Add Erlang (gamma) noise: the sum of several exponential noises.

    The density is rate^shape·z^(shape−1)·exp(−rate·z)/(shape−1)!: mean shape/rate, variance shape/rate².
    """

    example = {"rate": 0.2, "shape": 3}

    op: Literal["erlang_noise"] = "erlang_noise"
    also_called = ("gamma noise",)
    rate: Rate = param(REQUIRED, "The rate, per level.")
    shape: int = param(REQUIRED, "How many exponential noises are summed.", ge=1, le=1_000_000)

    def filter(self, source: Source, context: Context) -> Filter:
        return self.adding(partial(random_numbers.fill_gamma, self.shape), 1 / self.rate, 0, context)

    def cost(self, shape: Shape) -> Cost:
        return Cost(13)


class ExponentialNoise(NoiseOp):
    """Add exponential noise, as in laser imaging.

    The density is rate·exp(−rate·z) for z ≥ 0: mean 1/rate, variance 1/rate².
    """

    example = {"rate": 0.1}

    op: Literal["exponential_noise"] = "exponential_noise"
    also_called = ("add exponential noise",)
    rate: Rate = param(REQUIRED, "The rate, per level.")

    def filter(self, source: Source, context: Context) -> Filter:
        return self.adding(random_numbers.fill_exponential, 1 / self.rate, 0, context)

    def cost(self, shape: Shape) -> Cost:
        return Cost(2.5)


class UniformNoise(NoiseOp):
    """Add noise that is spread evenly between two levels.

    Mean (low + high)/2, variance (high − low)²/12.
    """

    example = {"low": "-5%", "high": "5%"}

    op: Literal["uniform_noise"] = "uniform_noise"
    also_called = ("add uniform noise",)
    low: Level = param(REQUIRED, "The least value added.")
    high: Level = param(REQUIRED, "The greatest value added.")

    def filter(self, source: Source, context: Context) -> Filter:
        low, high = context.level(self.low), context.level(self.high)
        if high < low:
            raise ParameterError("high", f"high ({high:g}) is below low ({low:g}). Swap them.")
        return self.adding(random_numbers.fill_uniform, high - low, low, context)

    def cost(self, shape: Shape) -> Cost:
        return Cost(1)
