"""What every noise model shares: the seed, and clipping."""

import secrets
from collections.abc import Callable
from dataclasses import replace
from typing import Annotated, Literal, TypeAlias

import numpy as np
from pydantic import Field

from acutance.engine.stage import Filter, curve_filter
from acutance.framework.context import Context
from acutance.framework.op import HasChannels, LocalOp
from acutance.framework.params import expecting, param
from acutance.framework.source import Source
from acutance.image import Array
from acutance.ops.noise.kernels.random_numbers import Stream, add_scaled, stream_key

Seed: TypeAlias = Annotated[
    Annotated[int, Field(ge=0, le=2**64 - 1)] | Literal["random"], expecting('a whole number of 0 or more, or "random"')
]
Corruption: TypeAlias = Callable[[Array, Stream, Array], None]
"""`corrupt(samples, stream, out)`, on flat arrays."""


class NoiseOp(HasChannels, LocalOp):
    family = "noise"
    reads_neighbours = False

    seed: Seed | None = param(
        None,
        'The same seed gives the same noise. Default: the step\'s position. `"random"` draws one and reports it.',
        example=7,
    )
    clip: bool = param(True, "Keep the result between 0 and white.")

    def run(self, source: Source, context: Context) -> Source:
        # Floats are looked at only if they are at hand, so that a chain of filters is not cut for a warning's sake.
        is_signed = source.depth == "int16" or (source.depth == "float32" and not source.chain.is_pending)
        if self.clip and is_signed and source.pixels.min() < 0:
            context.warn("negative_values", 'Negative values were clipped to 0. To keep them, set "clip": false.')
        noisy = super().run(source, context)
        if self.clip and self.on_luma(source.shape):
            # A luma that is in range can still carry one channel out of it.
            clipping = curve_filter(lambda levels: np.clip(levels, 0, context.white))
            return noisy.then(replace(clipping, stopwatch=context.stopwatch))
        return noisy

    def limits(self, context: Context) -> tuple[float, float]:
        return (0.0, float(context.white)) if self.clip else (-np.inf, np.inf)

    def seeded(self, corrupt: Corruption, context: Context) -> Filter:
        seed = context.position if self.seed is None else secrets.randbits(32) if self.seed == "random" else self.seed
        if context.slab:  # The first slab's draw holds for all.
            seed = context.slab.known.setdefault((context.position, context.band, "seed"), seed)
        context.resolve(seed=seed)
        key = stream_key(self.op, seed, context.page + (context.band << 32))

        def run(band: Array, out: Array, top: int) -> None:
            corrupt(band.ravel(), Stream(key, top * band[0].size), out.ravel())

        return Filter(context.slab.in_place(run) if context.slab else run)

    def adding(self, fill: Callable[[Stream, Array], None], scale: float, offset: float, context: Context) -> Filter:
        """Adds scale·noise + offset, where `fill` draws the noise."""
        low, high = self.limits(context)

        def corrupt(samples: Array, stream: Stream, out: Array) -> None:
            fill(stream, out)
            add_scaled(samples, scale, offset, low, high, out)

        return self.seeded(corrupt, context)
