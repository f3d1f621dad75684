"""Noise that grows with the signal."""

from typing import Literal

from acutance.engine.stage import Filter
from acutance.framework.context import Context
from acutance.framework.op import Cost
from acutance.framework.params import param
from acutance.framework.source import Source
from acutance.image import Array, Shape
from acutance.ops.noise.base import NoiseOp
from acutance.ops.noise.kernels.random_numbers import Stream, add_scaled, count_photons, fill_normal


class SpeckleNoise(NoiseOp):
    """Add multiplicative noise, as in ultrasound and radar.

    f + f·N(0, σ²).
    """

    example = {"sigma": 0.1}

    op: Literal["speckle_noise"] = "speckle_noise"
    also_called = ("multiplicative noise",)
    sigma: float = param(0.2, "The standard deviation, as a fraction of each sample.", ge=0, le=1000)

    def filter(self, source: Source, context: Context) -> Filter:
        low, high = self.limits(context)

        def corrupt(samples: Array, stream: Stream, out: Array) -> None:
            fill_normal(stream, out)
            out *= samples
            add_scaled(samples, self.sigma, 0, low, high, out)

        return self.seeded(corrupt, context)

    def cost(self, shape: Shape) -> Cost:
        return Cost(5)


class PoissonNoise(NoiseOp):
    """Add shot noise: the graininess of light that arrives a photon at a time.

    Poisson(photons·f/W)·W/photons, whose mean is f and whose variance is f·W/photons. A negative f gets no noise.
    """

    example = {"photons": 100}

    op: Literal["poisson_noise"] = "poisson_noise"
    also_called = ("shot noise", "photon noise")
    photons: float = param(255, "The mean count at white. Fewer photons give more noise.", ge=1e-6, le=1e12)

    def filter(self, source: Source, context: Context) -> Filter:
        per_level, (low, high) = self.photons / context.white, self.limits(context)
        return self.seeded(
            lambda samples, stream, out: count_photons(samples, *stream, per_level, low, high, out), context
        )

    def cost(self, shape: Shape) -> Cost:
        return Cost(40)
