"""Nonlinear restoration with a known point spread function."""

import math
from typing import Annotated, Literal, TypeAlias

import numpy as np
from pydantic import Field

from acutance.analysis.blur.scene import fit_scene
from acutance.framework.context import Context
from acutance.framework.op import Cost
from acutance.framework.params import Auto, expecting, param
from acutance.image import Array, Shape
from acutance.numerics.deconvolution.psf import MatrixPsf, Psf
from acutance.numerics.deconvolution.sparse import Prior, deconvolve, tile_samples
from acutance.ops.restoration.deblurring.base import Restoration, significant
from acutance.ops.restoration.deblurring.kernels.richardson_lucy import richardson_lucy

_WEAKEST, _STRONGEST = 1e-9, 100

Strength: TypeAlias = Annotated[
    Annotated[float, Field(ge=_WEAKEST, le=_STRONGEST)] | Auto, expecting('a number from 1e-9 to 100, or "auto"')
]
STRENGTH_DESCRIPTION = (
    "The weight of the prior, as a share of the picture's range of levels. Larger is smoother; "
    "0.001 suits an ordinary photo."
)


def sparse_restoration(
    pixels: Array, psf: Psf, strength: float | Auto, unit: float, context: Context, caution: float = 1
) -> Array:
    """Deconvolve with the sparse priors. An "auto" strength is multiplied by `caution`, and reported."""
    scene = fit_scene(pixels, psf, context.border == "wrap")
    gradient = scene.gradient_size()
    if strength == "auto":
        strength = significant(min(max(caution * scene.misfit**2 / gradient / scene.span, _WEAKEST), _STRONGEST))
        context.resolve(strength=strength)
        context.estimate(noise_sigma=significant(scene.noise_sigma * unit))
    prior = Prior(math.sqrt(strength * scene.span * gradient), gradient)
    return deconvolve(pixels, psf, prior, context.border == "wrap")


class RichardsonLucy(Restoration):
    """Undo a blur by the iteration that suits photon counts. The result is never negative.

    x ← x·((f/(x∗h)) ∗ flipped h), starting from f (Richardson, 1972; Lucy, 1974). More rounds give more detail and
    more noise. A picture with negative samples counts its light from the lowest one.
    """

    op: Literal["richardson_lucy"] = "richardson_lucy"
    also_called = ("lucy", "deconvlucy")
    example = {"psf": {"kind": "gaussian", "sigma": "auto"}}

    iterations: int = param(30, "How many rounds to run.", ge=1, le=10_000)

    def restore(self, pixels: Array, psf: Psf, unit: float, context: Context) -> Array:
        if isinstance(psf, MatrixPsf) and psf.values.min() < 0:
            context.warn(
                "negative_psf",
                "Richardson–Lucy needs a PSF without negative weights, so they were taken as zero. "
                "To keep them, use deconvolve or wiener_deconvolve.",
            )
            positive = np.maximum(psf.values, 0)
            psf = MatrixPsf(positive / positive.sum())
        return richardson_lucy(pixels, psf, self.iterations, context.border == "wrap")

    def cost(self, shape: Shape) -> Cost:
        return self._padded_cost(shape, 4 * self.iterations, 22, fixed_seconds=4e-5 * self.iterations)


class Deconvolve(Restoration):
    """Undo a known blur with sharp edges and little noise. This is the best method here for photographs.

    It first minimises ½‖x∗h − f‖² + λ·Σ|∇x| by ADMM, where λ is `strength` times the picture's range of levels. A few
    more rounds then replace that prior by shrinking the DCT of every 6×6 patch, which brings texture back. Colour is
    restored as brightness and two colour differences.
    """

    op: Literal["deconvolve"] = "deconvolve"
    also_called = ("deconvolution", "refocus")
    example = {"psf": {"kind": "motion", "length": "auto", "angle": "auto"}}

    strength: Strength = param("auto", STRENGTH_DESCRIPTION)

    def restore(self, pixels: Array, psf: Psf, unit: float, context: Context) -> Array:
        result = sparse_restoration(pixels, psf, self.strength, unit, context)
        return np.divide(result, self.psf.brightening, out=result)

    def cost(self, shape: Shape) -> Cost:
        tile = tile_samples((shape.rows, shape.columns), self.psf.reach(shape))
        return Cost(self._padded_cost(shape, 400, 0).nanoseconds, 10 + 70 * tile / shape.samples, fixed_seconds=4e-3)
