"""Noise that replaces a share of the samples."""

import math
from dataclasses import replace
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from acutance.engine.stage import FLOAT32, Filter
from acutance.errors import ParameterError
from acutance.framework.context import Context
from acutance.framework.op import Cost
from acutance.framework.params import param
from acutance.framework.source import Source
from acutance.image import Array, Shape
from acutance.ops.noise.base import NoiseOp
from acutance.ops.noise.kernels.random_numbers import Stream, scatter_impulses


class _Impulses(NoiseOp):
    def _scattering(self, bright: float, dark: float, levels: int, source: Source, context: Context) -> Filter:
        white, (low, high) = context.white, self.limits(context)
        # Staying in integers keeps the rank filter that usually follows on its fastest path.
        stays_whole = source.dtype.kind == "u" and white == int(white) <= np.iinfo(source.dtype).max
        dtype = source.dtype if stays_whole else FLOAT32

        def corrupt(samples: Array, stream: Stream, out: Array) -> None:
            scatter_impulses(samples, *stream, bright, dark, white, levels, low, high, out)

        return replace(self.seeded(corrupt, context), reads=dtype, writes=dtype)

    def cost(self, shape: Shape) -> Cost:
        return Cost(3)


class SaltPepperNoise(_Impulses):
    """Turn random samples white or black.

    Each sample becomes W with probability `salt` and 0 with probability `pepper`, each channel on its own.
    MATLAB's `imnoise(f, 'salt & pepper', d)` is salt = pepper = d/2.
    """

    example = {"salt": 0.05, "pepper": 0.05}

    op: Literal["salt_pepper_noise"] = "salt_pepper_noise"
    also_called = ("salt and pepper",)
    salt: float = param(0.025, "The share of samples that become white.", ge=0, le=1)
    pepper: float = param(0.025, "The share of samples that become 0.", ge=0, le=1)

    @model_validator(mode="after")
    def _check_shares(self) -> Self:
        if self.salt + self.pepper > 1 + 1e-12:
            field = "pepper" if "pepper" in self.model_fields_set else "salt"
            raise ParameterError(field, f"salt and pepper add up to {self.salt + self.pepper:g}. Keep them within 1.")
        return self

    def filter(self, source: Source, context: Context) -> Filter:
        return self._scattering(self.salt, self.pepper, 1, source, context)


class ImpulseNoise(_Impulses):
    """Replace random samples with random levels.

    With probability `density`, a sample becomes one of the levels 0…W, all equally likely.
    """

    example = {"density": 0.1}

    op: Literal["impulse_noise"] = "impulse_noise"
    also_called = ("random impulses",)
    density: float = param(0.05, "The share of samples that are replaced.", ge=0, le=1)

    def filter(self, source: Source, context: Context) -> Filter:
        levels = 1 << 16 if source.depth == "float32" else min(math.floor(context.white) + 1, 1 << 16)
        return self._scattering(self.density, 0, levels, source, context)
