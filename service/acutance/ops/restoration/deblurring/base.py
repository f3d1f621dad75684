"""What the ops that take a point spread function share."""

import math
from collections.abc import Callable

import numpy as np

from acutance.engine.borders import Border
from acutance.framework.context import Context
from acutance.framework.op import ArrayOp, Cost, HasBorder, HasChannels, Op
from acutance.framework.params import REQUIRED, param
from acutance.image import Array, Shape
from acutance.numerics.deconvolution.outside import roomy_grid
from acutance.numerics.deconvolution.psf import Psf
from acutance.ops.restoration.deblurring.auto import with_estimates
from acutance.ops.restoration.deblurring.psf_kinds import AnyPsf, ImageKind, MeasuredKind, check_fit

_SAFE_EXPONENTS = range(-16, 25)


def significant(value: float) -> float:
    """An estimate as it is both used and reported, so that sending it again gives the same pixels."""
    return float(f"{value:.4g}")


def in_safe_range(work: Callable[[Array, float], Array], pixels: Array) -> Array:
    """`work(pixels / unit, unit) · unit`, where the unit is 1 unless float32 could not hold the samples' powers."""
    peak = max(float(pixels.max()), -float(pixels.min()))
    if not math.isfinite(peak):
        return pixels  # An earlier step overflowed, which the pipeline reports.
    exponent = math.frexp(peak)[1]
    if exponent in _SAFE_EXPONENTS:
        return work(pixels, 1)
    return np.ldexp(work(np.ldexp(pixels, -exponent), 2.0**exponent), exponent)


class PsfOp(Op):
    family = "restoration"

    psf: AnyPsf = param(
        REQUIRED, "The point spread function: what the blur makes of one point. A bare list of rows is a `matrix`."
    )

    def result_shape(self, shape: Shape) -> Shape:
        if extent := self.psf.extent():
            check_fit(*extent, shape)
        return shape

    def window_sides(self) -> dict[str, int]:
        return {extent[0]: max(extent[1])} if (extent := self.psf.extent()) else {}

    def named_images(self) -> dict[str, str]:
        return {"psf/name": self.psf.name} if isinstance(self.psf, ImageKind) else {}

    def _padded_cost(self, shape: Shape, nanoseconds: float, size: float, fixed_seconds: float = 0) -> Cost:
        """A cost for each sample of the grid that the PSF's reach calls for."""
        growth = math.prod(roomy_grid((shape.rows, shape.columns), self.psf.reach(shape))) / shape.pixels
        return Cost(nanoseconds * growth, size * growth, fixed_seconds + self._estimating_seconds(shape))

    def _estimating_seconds(self, shape: Shape) -> float:
        """For the PSF's "auto" fields, which are read from a bounded number of tiles."""
        return 4e-6 * min(shape.pixels, 300_000) if self.psf.unknowns() else 0


class HasOutside(HasBorder):
    border: Border | None = param(
        None,
        "`wrap` if the picture was blurred as if it wrapped round. With any other border the scenery outside the "
        "frame is unknown, and is estimated along with the picture. Default: the pipeline's `border`.",
        example="wrap",
    )


class Restoration(HasOutside, HasChannels, PsfOp, ArrayOp):
    """An op that undoes a given or estimated PSF, the same for every channel."""

    def restore(self, pixels: Array, psf: Psf, unit: float, context: Context) -> Array:
        """Like `transform`, on pixels that count in `unit` levels."""
        raise NotImplementedError

    def transform(self, pixels: Array, context: Context) -> Array:
        def work(pixels: Array, unit: float) -> Array:
            psf = with_estimates(self.psf, pixels, context).build(Shape(*pixels.shape), context)
            if isinstance(self.psf, MeasuredKind):
                self.psf.warn_of_pedestal(Shape(*pixels.shape), context)
            return self.restore(pixels, psf, unit, context)

        return in_safe_range(work, pixels)
