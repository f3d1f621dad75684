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
from acutance.numerics.deconvolution.sparse import Effort, Prior, deconvolve, tile_work
from acutance.numerics.spectra.fourier import Grid
from acutance.ops.restoration.deblurring.base import Restoration, significant
from acutance.ops.restoration.deblurring.kernels.richardson_lucy import richardson_lucy

_WEAKEST, _STRONGEST = 1e-9, 100
_MOST_PIXELS_AT_BEST = 3_000_000

Strength: TypeAlias = Annotated[
    Annotated[float, Field(ge=_WEAKEST, le=_STRONGEST)] | Auto, expecting('a number from 1e-9 to 100, or "auto"')
]
STRENGTH_DESCRIPTION = (
    "The weight of the prior, as a share of the picture's range of levels. Larger is smoother; "
    "0.001 suits an ordinary photo."
)


def effort_for(shape: Shape) -> Effort:
    return "best" if shape.pixels <= _MOST_PIXELS_AT_BEST else "fast"


def sparse_cost(shape: Shape, reach: Grid, effort: Effort) -> Cost:
    tiles, grid = tile_work((shape.rows, shape.columns), reach)
    nanoseconds = 230 if effort == "best" else 130 if shape.channels == 1 else 95
    return Cost(
        10 + nanoseconds * tiles * grid / shape.pixels, 8 + (70 + 20 * shape.channels) * grid / shape.samples, 8e-3
    )


def sparse_restoration(
    pixels: Array, psf: Psf, strength: float | Auto, effort: Effort, unit: float, context: Context, caution: float = 1
) -> Array:
    """Deconvolve with the sparse priors. An "auto" strength is multiplied by `caution`, and reported."""
    scene = fit_scene(pixels, psf, context.border == "wrap")
    gradient = scene.gradient_size()
    if strength == "auto":
        strength = significant(min(max(caution * scene.misfit**2 / gradient / scene.span, _WEAKEST), _STRONGEST))
        context.resolve(strength=strength)
        context.estimate(noise_sigma=significant(scene.noise_sigma * unit))
    prior = Prior(math.sqrt(strength * scene.span * gradient), gradient)
    return deconvolve(pixels, psf, prior, context.border == "wrap", effort)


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
    effort: Literal["best", "fast", "auto"] = param(
        "auto",
        "`fast` runs fewer rounds, above all on the colour differences, in under half the time. `auto` is `best` up to "
        f"{_MOST_PIXELS_AT_BEST // 10**6} megapixels, and `fast` beyond.",
    )

    def _effort(self, shape: Shape) -> Effort:
        return effort_for(shape) if self.effort == "auto" else self.effort

    def restore(self, pixels: Array, psf: Psf, unit: float, context: Context) -> Array:
        effort = self._effort(Shape(*pixels.shape))
        context.resolve(effort=effort)
        result = sparse_restoration(pixels, psf, self.strength, effort, unit, context)
        return result if self.psf.brightening == 1 else np.divide(result, self.psf.brightening, out=result)

    def cost(self, shape: Shape) -> Cost:
        return sparse_cost(shape, self.psf.reach(shape), self._effort(shape))
