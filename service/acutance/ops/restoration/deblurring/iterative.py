"""Nonlinear restoration with a known point spread function."""

import math
from typing import Annotated, Literal, TypeAlias

import numpy as np
from pydantic import Field

from acutance.analysis.blur.printed import is_print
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
from acutance.ops.restoration.deblurring.psf_kinds import GaussianKind
from acutance.ops.restoration.deblurring.ringing import HasDering, without_ringing

_WEAKEST, _STRONGEST = 1e-9, 100
_MOST_PIXELS_AT_BEST = 3_000_000
_CAUTION, _LEAST_GUESS_ERROR = 2, 0.06
"""A PSF that was fitted to the picture hides its own errors from the picture's spectrum. So the misfit's power is
multiplied by the first, and its deviation is at least the second times the RMS gradient. Set on real shake."""
_LEAK_IN_PRINT = 0.15
"""Print has far more fine detail than a power law allows, and the fit takes that for errors in the PSF. Only this
share of them is believed. Set on rendered pages that were blurred and compressed."""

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
    nanoseconds = 280 if effort == "best" else 135 if shape.channels == 1 else 90
    return Cost(
        10 + nanoseconds * tiles * grid / shape.pixels, 8 + (70 + 20 * shape.channels) * grid / shape.samples, 8e-3
    )


def sparse_restoration(
    pixels: Array,
    psf: Psf,
    strength: float | Auto,
    is_printed: bool,
    effort: Effort,
    unit: float,
    context: Context,
    is_guess: bool = False,
) -> Array:
    """Deconvolve with the sparse priors. An "auto" strength is reported, and is larger if the PSF `is_guess`."""
    scene = fit_scene(pixels, psf, context.border == "wrap")
    gradient = scene.gradient_size()
    if strength == "auto":
        noise = scene.noise_sigma**2
        misfit = noise + (_LEAK_IN_PRINT if is_printed else 1) * (scene.misfit**2 - noise)
        if is_guess:
            misfit = max(_CAUTION * misfit, (_LEAST_GUESS_ERROR * gradient) ** 2)
        strength = significant(min(max(misfit / gradient / scene.span, _WEAKEST), _STRONGEST))
        context.resolve(strength=strength)
        context.estimate(noise_sigma=significant(scene.noise_sigma * unit))
    prior = Prior(math.sqrt(strength * scene.span * gradient), gradient, is_printed)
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
        # A Gaussian is separable, so a narrow one needs no FFT.
        each = min(3 + sum(self.psf.reach(shape)) / 10, 9) if isinstance(self.psf, GaussianKind) else 9
        return self._padded_cost(shape, 20 + each * self.iterations, 26, fixed_seconds=4e-5 * self.iterations)


class Deconvolve(HasDering, Restoration):
    """Undo a known blur with sharp edges and little noise. This is the best method here for photographs.

    It first minimises ½‖x∗h − f‖² + λ·Σ|∇x| by ADMM, where λ is `strength` times the picture's range of levels. A few
    more rounds then replace that prior by shrinking the DCT of every 6×6 patch, which brings texture back. Colour is
    restored as brightness and two colour differences.
    """

    op: Literal["deconvolve"] = "deconvolve"
    reads_any_depth = True
    also_called = ("deconvolution", "refocus")
    example = {"psf": {"kind": "motion", "length": "auto", "angle": "auto"}}

    strength: Strength = param("auto", STRENGTH_DESCRIPTION)
    content: Literal["photo", "print", "auto"] = param(
        "auto", "`print` keeps small letters legible. It takes nothing to be brighter than the paper round it."
    )
    effort: Literal["best", "fast", "auto"] = param(
        "auto",
        "`fast` runs fewer rounds, above all on the colour differences, in a half to a third of the time. "
        f"`auto` is `best` up to {_MOST_PIXELS_AT_BEST // 10**6} megapixels, and `fast` beyond.",
    )

    def _effort(self, shape: Shape) -> Effort:
        return effort_for(shape) if self.effort == "auto" else self.effort

    def restore(self, pixels: Array, psf: Psf, unit: float, context: Context) -> Array:
        effort = self._effort(Shape(*pixels.shape))
        is_printed = is_print(pixels) if self.content == "auto" else self.content == "print"
        context.resolve(effort=effort, content="print" if is_printed else "photo")
        result = sparse_restoration(pixels, psf, self.strength, is_printed, effort, unit, context)
        result = without_ringing(pixels, result) if self.dering else result
        return result if self.psf.brightening == 1 else np.divide(result, self.psf.brightening, out=result)

    def cost(self, shape: Shape) -> Cost:
        solving = sparse_cost(shape, self.psf.reach(shape), self._effort(shape))
        fixed_seconds = solving.fixed_seconds + self._estimating_seconds(shape)
        return self.with_dering(Cost(solving.nanoseconds, solving.bytes, fixed_seconds))
