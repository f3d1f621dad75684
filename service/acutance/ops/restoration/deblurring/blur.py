"""Blurring by a point spread function."""

from dataclasses import replace
from typing import Literal, Self

from pydantic import model_validator

from acutance.engine.luma import through_luma
from acutance.engine.stage import FLOAT32
from acutance.errors import ParameterError
from acutance.framework.context import Context
from acutance.framework.op import ArrayOp, Cost, HasBorder, HasChannels
from acutance.framework.source import Source
from acutance.image import Array, Shape
from acutance.numerics.deconvolution.psf import FormulaPsf, MatrixPsf
from acutance.numerics.spectra import filtering, fourier
from acutance.numerics.windows.correlation import Correlation
from acutance.ops.restoration.deblurring.base import PsfOp, in_safe_range
from acutance.ops.restoration.deblurring.psf_kinds import DriftKind, TurbulenceKind

_RIPPLE = 16
"""A formula that is not zero at the finest frequency ripples for a few pixels beyond its reach."""


class Blur(HasBorder, HasChannels, PsfOp, ArrayOp):
    """Blur as a lens, a shake or the atmosphere would.

    H·G, where H is the PSF's transfer function and G the input's spectrum. A PSF that is a matrix of weights is
    applied as `convolve` would apply it, which gives the same result.
    """

    op: Literal["blur"] = "blur"
    also_called = ("motion blur", "lens blur", "defocus", "fspecial")
    example = {"psf": {"kind": "motion", "length": 9, "angle": 30}}

    @model_validator(mode="after")
    def _check_known(self) -> Self:
        if unknowns := self.psf.unknowns():
            raise ParameterError(f"psf/{unknowns[0]}", 'Only a step that restores can estimate "auto". Give a number.')
        return self

    def run(self, source: Source, context: Context) -> Source:
        psf = self.psf.build(source.shape, context)
        if not isinstance(psf, MatrixPsf):
            return super().run(source, context)
        correlation = Correlation(psf.values[::-1, ::-1])
        on_luma = self.on_luma(source.shape)
        step = through_luma(correlation.filter(FLOAT32)) if on_luma else correlation.filter(source.dtype)
        return source.then(replace(step, border=context.border, stopwatch=context.stopwatch))

    def transform(self, pixels: Array, context: Context) -> Array:
        shape = Shape(*pixels.shape)
        psf = self.psf.build(shape, context)
        assert isinstance(psf, FormulaPsf)
        reach = psf.reach[0] + _RIPPLE, psf.reach[1] + _RIPPLE
        grid = fourier.padded_grid((shape.rows, shape.columns), reach, context.border)

        def response(u: Array, v: Array) -> Array:
            return self.psf.brightening * psf.response(u, v)

        return in_safe_range(lambda scaled, _unit: filtering.filtered(scaled, response, grid, context.border), pixels)

    def cost(self, shape: Shape) -> Cost:
        return self._padded_cost(shape, 15, 20) if isinstance(self.psf, TurbulenceKind | DriftKind) else Cost(1)
