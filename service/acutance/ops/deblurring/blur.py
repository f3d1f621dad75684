"""Blurring by a point spread function."""

from dataclasses import replace
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from acutance.errors import ParameterError
from acutance.image import Array, Shape
from acutance.kernels import fourier
from acutance.kernels.correlation_routes import Correlation
from acutance.kernels.psf import MatrixPsf
from acutance.ops.base import Cost, HasBorder
from acutance.ops.context import Context
from acutance.ops.deblurring.base import PsfOp, in_safe_range
from acutance.ops.deblurring.psf import DriftKind, TurbulenceKind
from acutance.ops.source import Source

_RIPPLE = 16
"""A formula that is not zero at the finest frequency ripples for a few pixels beyond its reach."""


class Blur(HasBorder, PsfOp):
    """Blur as a lens, a shake or the atmosphere would.

    H·G, where H is the PSF's transfer function and G the input's spectrum. A PSF that is a matrix of weights is
    applied as `convolve` would apply it, which gives the same result.
    """

    op: Literal["blur"] = "blur"
    example = {"psf": {"kind": "motion", "length": 9, "angle": 30}}

    @model_validator(mode="after")
    def _check_known(self) -> Self:
        if unknowns := self.psf.unknowns():
            raise ParameterError(f"psf/{unknowns[0]}", 'Only a step that restores can estimate "auto". Give a number.')
        return self

    def run(self, source: Source, context: Context) -> Source:
        psf = self.psf.build(source.shape, context)
        if isinstance(psf, MatrixPsf):
            step = Correlation(psf.values[::-1, ::-1]).filter(source.dtype)
            return source.then(replace(step, border=context.border, stopwatch=context.stopwatch))
        reach = psf.reach[0] + _RIPPLE, psf.reach[1] + _RIPPLE
        grid = fourier.padded_grid((source.shape.rows, source.shape.columns), reach, context.border)
        transfer = psf.filter(lambda transfer, _u, _v: self.psf.brightening * transfer, grid)

        def blur(pixels: Array, _unit: float) -> Array:
            return fourier.filtered(pixels, transfer, grid, context.border)

        return source.with_pixels(in_safe_range(blur, source.pixels.astype(np.float32, copy=False)))

    def cost(self, shape: Shape) -> Cost:
        return self._padded_cost(shape, 15, 20) if isinstance(self.psf, TurbulenceKind | DriftKind) else Cost(1)
