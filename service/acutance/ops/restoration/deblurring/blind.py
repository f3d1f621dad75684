"""Restoration when the point spread function is unknown."""

import math
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from acutance.analysis.blur.kinds import SOFT_EDGES, edge_width
from acutance.analysis.blur.printed import is_print
from acutance.analysis.blur.shake import reach_of
from acutance.analysis.blur.unknown import Found, find_psf, find_psf_within, part_shape, widest_window
from acutance.engine.holes import without_seams
from acutance.engine.luma import luma
from acutance.errors import ParameterError
from acutance.framework.context import Context
from acutance.framework.op import ArrayOp, Cost, HasChannels
from acutance.framework.params import Auto, expecting, param
from acutance.image import Array, Shape
from acutance.numerics.deconvolution.psf import MatrixPsf
from acutance.ops.restoration.deblurring.base import HasOutside, in_safe_range
from acutance.ops.restoration.deblurring.iterative import (
    STRENGTH_DESCRIPTION,
    Strength,
    effort_for,
    sparse_cost,
    sparse_restoration,
)
from acutance.ops.restoration.deblurring.kernels.richardson_lucy import blind_richardson_lucy
from acutance.ops.restoration.deblurring.psf_kinds import check_fit
from acutance.ops.restoration.deblurring.ringing import HasDering, without_ringing

NOT_MENDED, WEAK_EVIDENCE = "not_mended", "weak_evidence"

_ROUNDS = {"sparse": 20, "richardson_lucy": 30}
_MOST_RIM_WEIGHT = 0.05
_LEAST_SIDES_A_PSF = 3
_SMALLEST_SIDE = 24
_LEAST_NARROWING = 0.9
"""Edges that are still soft, and over this share of their old width, were not mended."""
_STILL_SOFT = 1.85
"""The edge width of well mended photos was 0.7 to 1.7 pixels."""
_USUAL_REACH = 20
"""Of a PSF whose size is not known yet, for the estimate of time."""
_CAUSES = (
    "The blur may differ across the frame, as when the camera turned or a subject moved, or be too long for the image. "
    "Crop to the part that matters, or give psf_size."
)

PsfSize = Annotated[Annotated[int, Field(ge=1, le=1023)] | Auto, expecting('a whole number from 1 to 1023, or "auto"')]


class BlindDeconvolve(HasDering, HasOutside, HasChannels, ArrayOp):
    """Undo camera shake or another blur whose shape is unknown, and report that shape.

    `sparse` alternates, from coarse to fine, between a cartoon of the scene with few edges (an L0 prior: Xu, Zheng
    and Jia, 2013) and the PSF that explains it, on the part of the picture that is richest in edges. It tries that
    PSF on a sample, and then runs `deconvolve`. A picture that is sharp already, or that the PSF would harm, comes
    back as it is, with a warning. `richardson_lucy` starts from the same PSF, and alternates Richardson–Lucy updates
    of the picture and the PSF (Fish et al., 1995). The estimate `psf` can be sent as the `values` of a `matrix`.
    """

    op: Literal["blind_deconvolve"] = "blind_deconvolve"
    also_called = ("deblur", "unblur", "camera shake", "shake reduction", "deconvblind")
    family = "restoration"

    psf_size: PsfSize = param(
        "auto",
        "The PSF's side, which must hold the whole blur. `auto` finds blurs up to a quarter of the image's shorter "
        "side, and at most 255 pixels.",
        example=61,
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
        if self.psf_size != "auto":
            check_fit("psf_size", (self.psf_size, self.psf_size), shape)
        return shape

    def window_sides(self) -> dict[str, int]:
        return {} if self.psf_size == "auto" else {"psf_size": self.psf_size}

    def cost(self, shape: Shape) -> Cost:
        given = 0 if self.psf_size == "auto" else self.psf_size
        part = part_shape(shape.rows, shape.columns, given)
        longest = given or widest_window(part)
        searched = math.prod(side + longest for side in part)
        searching = (2 if given else 1) * (120e-9 * searched + 3e-4 * min(longest, 63)) * self._estimation_rounds + 0.03
        usual, worst = ((reach, reach) for reach in (given // 2 or min(_USUAL_REACH, longest // 2), longest // 2))
        if self.method == "sparse":
            time, memory = (sparse_cost(shape, reach, effort_for(shape)) for reach in (usual, worst))
        else:
            growth = (shape.rows + longest) * (shape.columns + longest) / shape.pixels
            time = memory = Cost(30 * self._rounds, 36 * growth, 4e-4 * self._rounds)
        size = max(memory.bytes, 4 + 90 * searched / shape.samples)
        return self.with_dering(Cost(time.nanoseconds, size, searching + time.fixed_seconds))

    def transform(self, pixels: Array, context: Context) -> Array:
        return in_safe_range(lambda pixels, unit: self._restore(pixels, unit, context), pixels)

    def _restore(self, pixels: Array, unit: float, context: Context) -> Array:
        grey = without_seams(luma(pixels)[..., 0], context.missing)
        warned, found = len(context.notices), self._search(grey, context)
        size = len(found.weights) if self.psf_size == "auto" else self.psf_size
        context.resolve(psf_size=size, iterations=self._rounds)
        self._warn_of_doubts(found, size, min(grey.shape), context)
        if found.verdict in ("sharp", "harmful"):
            context.estimate(psf=_padded(np.ones((1, 1)), size).tolist())
            return pixels.copy()
        weights = _padded(found.weights.astype(np.float64), size)
        if self.method == "sparse":
            # Rounded as it is reported, so that `deconvolve` with the reported PSF gives the same pixels.
            weights, effort = weights.round(7), effort_for(Shape(*pixels.shape))
            psf = MatrixPsf(weights / weights.sum())
            result = sparse_restoration(
                pixels, psf, self.strength, is_print(pixels), effort, unit, context, is_guess=True
            )
        else:
            result, weights = blind_richardson_lucy(pixels, weights, self._rounds, context.border == "wrap")
            context.resolve(strength=None)
        context.estimate(psf=weights.round(7).tolist())
        if len(context.notices) == warned and self.method == "sparse" and self.strength == "auto":
            before, after = edge_width(grey), edge_width(without_seams(luma(result)[..., 0], context.missing))
            if after >= max(SOFT_EDGES, _LEAST_NARROWING * before):
                context.warn(NOT_MENDED, f"The edges are nearly as soft as before. {_CAUSES}")
            elif after >= _STILL_SOFT:
                context.warn("blur_remains", f"Only part of the blur could be undone. {_CAUSES}")
        return without_ringing(pixels, result) if self.dering else result

    def _search(self, grey: Array, context: Context) -> Found:
        """A given size starts with the same search as "auto", so that a reported size gives the same PSF again."""
        rounds, size = self._estimation_rounds, self.psf_size
        found = find_psf(grey, rounds, context.max_window)
        if size == "auto" or size == len(found.weights):
            return found
        if found.verdict == "convincing" and size > len(found.weights):
            return found
        within = find_psf_within(grey, rounds, size)
        if (
            found.verdict == "convincing"
            and (needed := 2 * reach_of(found.weights, 1 - _MOST_RIM_WEIGHT) + 1) > size + 1
        ):
            context.warn("psf_too_small", f'The blur needs a psf_size of {needed} or more. Raise it, or use "auto".')
        elif within.verdict != "sharp" and _fills_its_window(within.weights, size):
            context.warn("psf_too_small", f"The blur fills its {size}×{size} window to the edge. Raise psf_size.")
        return within

    def _warn_of_doubts(self, found: Found, size: int, shorter_side: int, context: Context) -> None:
        if found.verdict == "sharp":
            context.warn(
                WEAK_EVIDENCE,
                "The image is flat or already sharp, so no blur was undone. To sharpen it anyway, use unsharp_mask, "
                "or deconvolve with a small gaussian PSF.",
            )
        elif shorter_side < max(_LEAST_SIDES_A_PSF * size, _SMALLEST_SIDE):
            outcome = "so no blur was undone" if found.verdict == "harmful" else "so the estimate may be wrong"
            context.warn(
                WEAK_EVIDENCE,
                f"The image is too small for a {size}×{size} PSF, {outcome}. "
                "Lower psf_size, or send more of the picture.",
            )
        elif found.verdict == "harmful":
            context.warn(NOT_MENDED, f"Every PSF that was tried made the image ring, so it is unchanged. {_CAUSES}")
        elif found.verdict == "doubtful":
            context.warn(NOT_MENDED, f"No PSF made the image clearly sharper, so much of the blur remains. {_CAUSES}")


def _fills_its_window(weights: Array, size: int) -> bool:
    return len(weights) >= max(size - 1, 5) and 1 - weights[1:-1, 1:-1].sum() > _MOST_RIM_WEIGHT


def _padded(weights: Array, size: int) -> Array:
    """With its middle still on row and column size // 2."""
    spare = size - len(weights)
    return np.pad(weights, (spare - spare // 2, spare // 2))
