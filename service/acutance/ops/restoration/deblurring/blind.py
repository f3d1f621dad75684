"""Restoration when the point spread function is unknown."""

import math
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from acutance.analysis.blur.shake import estimate_psf, sample_shape
from acutance.errors import ParameterError
from acutance.framework.context import Context
from acutance.framework.op import ArrayOp, Cost, HasChannels
from acutance.framework.params import param
from acutance.image import Array, Shape
from acutance.numerics.deconvolution.psf import MatrixPsf
from acutance.ops.restoration.deblurring.base import HasOutside, in_safe_range
from acutance.ops.restoration.deblurring.iterative import STRENGTH_DESCRIPTION, Strength, effort_for, sparse_restoration
from acutance.ops.restoration.deblurring.kernels.richardson_lucy import blind_richardson_lucy
from acutance.ops.restoration.deblurring.psf_kinds import check_fit

_ROUNDS = {"sparse": 20, "richardson_lucy": 30}
_CAUTION = 2
"""A PSF that was fitted to the picture hides its own errors from the picture's spectrum."""
_MOST_RIM_WEIGHT = 0.05
_LEAST_SIDES_A_PSF = 3


class BlindDeconvolve(HasOutside, HasChannels, ArrayOp):
    """Undo camera shake or another blur whose shape is unknown, and report that shape.

    `sparse` alternates, from coarse to fine, between a cartoon of the scene with few edges (an L0 prior: Xu, Zheng
    and Jia, 2013) and the PSF that explains it, on the part of the picture that is richest in edges. It then runs
    `deconvolve`. `richardson_lucy` starts from the same PSF, and alternates Richardson–Lucy updates of the picture
    and the PSF (Fish et al., 1995). The estimate `psf` can be sent as the `values` of a `matrix`.
    """

    op: Literal["blind_deconvolve"] = "blind_deconvolve"
    also_called = ("deblur", "unblur", "camera shake", "shake reduction", "deconvblind")
    family = "restoration"

    psf_size: int = param(
        31,
        "The PSF's side, which should be somewhat longer than the blur. The default shrinks to fit a smaller image.",
        ge=1,
        le=1023,
    )
    method: Literal["sparse", "richardson_lucy"] = param(
        "sparse", "`sparse` is the better for photographs; `richardson_lucy` suits photon counts."
    )
    iterations: int | None = param(
        None,
        "Rounds at each scale for `sparse` (default 20), or in all for `richardson_lucy` (30).",
        ge=1,
        le=10_000,
        example=20,
    )
    strength: Strength = param("auto", f"{STRENGTH_DESCRIPTION} Only for `sparse`.")

    @model_validator(mode="after")
    def _check_strength(self) -> Self:
        if self.method != "sparse" and self.strength != "auto":
            raise ParameterError("strength", 'Only the method "sparse" has a strength. Leave this out.')
        return self

    @property
    def _rounds(self) -> int:
        return self.iterations or _ROUNDS[self.method]

    @property
    def _estimation_rounds(self) -> int:
        return self._rounds if self.method == "sparse" else _ROUNDS["sparse"]

    def result_shape(self, shape: Shape) -> Shape:
        if "psf_size" in self.model_fields_set:
            check_fit("psf_size", (self.psf_size, self.psf_size), shape)
        return shape

    def window_sides(self) -> dict[str, int]:
        return {"psf_size": self.psf_size}

    def cost(self, shape: Shape) -> Cost:
        sample = math.prod(side + self.psf_size for side in sample_shape(shape.rows, shape.columns, self.psf_size))
        restoring = 350 if self.method == "sparse" else 30 * self._rounds
        share = sample / shape.samples
        fixed_seconds = 4e-4 * min(self.psf_size, 31) * self._estimation_rounds + 2e-4 * self._rounds
        return Cost(restoring + 400 * self._estimation_rounds * share, max(40, 70 * share), fixed_seconds)

    def transform(self, pixels: Array, context: Context) -> Array:
        return in_safe_range(lambda pixels, unit: self._restore(pixels, unit, context), pixels)

    def _restore(self, pixels: Array, unit: float, context: Context) -> Array:
        size = min(self.psf_size, *pixels.shape[:2])
        context.resolve(psf_size=size, iterations=self._rounds)
        weights = self._first_psf(pixels, size, context)
        if self.method == "sparse":
            # Rounded as it is reported, so that `deconvolve` with the reported PSF gives the same pixels.
            weights = weights.round(7)
            psf = MatrixPsf(weights / weights.sum())
            result = sparse_restoration(
                pixels, psf, self.strength, effort_for(Shape(*pixels.shape)), unit, context, _CAUTION
            )
        else:
            result, weights = blind_richardson_lucy(pixels, weights, self._rounds, context.border == "wrap")
            context.resolve(strength=None)
        context.estimate(psf=weights.round(7).tolist())
        return result

    def _first_psf(self, pixels: Array, size: int, context: Context) -> Array:
        odd = size - 1 + size % 2
        weights = estimate_psf(pixels, odd, self._estimation_rounds)
        if weights is None:
            context.warn(
                "weak_evidence",
                "The image is flat or already sharp, so no blur was undone. To sharpen it anyway, use unsharp_mask, "
                "or deconvolve with a small gaussian PSF.",
            )
            weights = np.pad(np.ones((1, 1)), odd // 2)
        elif min(pixels.shape[:2]) < _LEAST_SIDES_A_PSF * size:
            context.warn(
                "weak_evidence",
                f"The image is less than {_LEAST_SIDES_A_PSF} times as large as the {size}×{size} PSF, so the "
                "estimate may be wrong. Lower psf_size, or send more of the picture.",
            )
        elif odd > 3 and 1 - weights[1:-1, 1:-1].sum() > _MOST_RIM_WEIGHT:
            context.warn("psf_too_small", f"The blur fills its {size}×{size} window to the edge. Raise psf_size.")
        return np.pad(weights.astype(np.float64), (size - odd, 0))
