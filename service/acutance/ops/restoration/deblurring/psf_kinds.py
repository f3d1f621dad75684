"""The kinds of point spread function that a step can name."""

import math
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self, TypeAlias

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from acutance.analysis.blur.pedestal import pedestal_share, read_rim, without_pedestal
from acutance.engine.luma import luma
from acutance.errors import ParameterError
from acutance.framework.context import Context
from acutance.framework.model import Model
from acutance.framework.params import (
    REQUIRED,
    Auto,
    Matrix,
    Name,
    Size,
    expecting,
    param,
    rows_and_columns,
    tagged_union,
)
from acutance.image import Array, Shape
from acutance.numerics.deconvolution import psf as shapes
from acutance.numerics.deconvolution.psf import FormulaPsf, MatrixPsf, Psf
from acutance.numerics.spectra.fourier import Grid

_ESTIMATED = ' When restoring, `"auto"` estimates it from the image.'


def _number_or_auto(low: float, high: float) -> Any:
    return Annotated[Annotated[float, Field(ge=low, le=high)] | Auto, expecting(f'{low:g} to {high:g}, or "auto"')]


if TYPE_CHECKING:
    Sigma: TypeAlias = Any
    Radius: TypeAlias = Any
    Length: TypeAlias = Any
    Angle: TypeAlias = Any
    Background: TypeAlias = Any
else:
    Sigma, Radius = _number_or_auto(0.01, 680), _number_or_auto(0.01, 2047)
    Length, Angle = _number_or_auto(0.01, 4090), _number_or_auto(-360, 360)
    Background = _number_or_auto(-1e30, 1e30)


class PsfKind(Model):
    """Errors name fields relative to the step, such as `psf/sigma`."""

    def build(self, shape: Shape, context: Context) -> Psf:
        """The PSF, once no field is "auto"."""
        raise NotImplementedError

    def extent(self) -> tuple[str, Grid] | None:
        """The field that sets the matrix's size, and that size, if it is known before any pixels are read."""
        return None

    def reach(self, shape: Shape) -> Grid:
        """How far it spreads light, for estimates of cost. A size that is not known yet counts as small."""
        rows, columns = extent[1] if (extent := self.extent()) else (15, 15)
        return rows // 2, columns // 2

    def unknowns(self) -> list[str]:
        return [name for name in ("sigma", "radius", "length", "angle") if getattr(self, name, None) == "auto"]

    @property
    def brightening(self) -> float:
        """H at zero frequency. The PSF that is built leaves this factor out."""
        return 1


def check_fit(field: str, sides: Grid, shape: Shape) -> None:
    if sides[0] > shape.rows or sides[1] > shape.columns:
        raise ParameterError(
            field,
            f"The PSF has {sides[0]}×{sides[1]} pixels, which is larger than the image's {shape.rows}×{shape.columns}. "
            "Use a smaller PSF, or a larger image.",
        )


def _normalised(weights: Array, field: str) -> Array:
    if not weights.any():
        raise ParameterError(field, "The PSF is all zero. Give it at least one positive weight.")
    # Decimal weights such as 0.1, 0.2 and −0.3 miss zero by a rounding error.
    if not weights.sum() > 1e-6 * abs(weights).sum():
        raise ParameterError(field, "The PSF has no positive sum, so it cannot be scaled to 1. Check its signs.")
    return weights / weights.sum()


class GaussianKind(PsfKind):
    """A sampled Gaussian: soft focus, or many small blurs together."""

    kind: Literal["gaussian"] = "gaussian"
    sigma: Sigma = param(REQUIRED, "The standard deviation, in pixels." + _ESTIMATED, example=2)
    size: Size | None = param(None, "The matrix's side, or [rows, columns]. Default: 2·ceil(3σ)+1.", example=9)

    def _sides(self) -> Grid:
        return rows_and_columns(self.size or 2 * math.ceil(3 * self.sigma) + 1)

    def extent(self) -> tuple[str, Grid] | None:
        if self.size is not None:
            return "psf/size", self._sides()
        return None if self.unknowns() else ("psf/sigma", self._sides())

    def build(self, shape: Shape, context: Context) -> Psf:
        context.resolve(psf=self.model_dump(mode="json") | {"size": self.size or self._sides()[0]})
        return MatrixPsf(shapes.gaussian(self.sigma, *self._sides()))


class DiskKind(PsfKind):
    """Defocus: a disk with an anti-aliased rim."""

    kind: Literal["disk"] = "disk"
    radius: Radius = param(REQUIRED, "The radius, in pixels." + _ESTIMATED, example=4)

    def extent(self) -> tuple[str, Grid] | None:
        return None if self.unknowns() else ("psf/radius", shapes.disk_sides(self.radius))

    def build(self, shape: Shape, context: Context) -> Psf:
        return MatrixPsf(shapes.disk(self.radius))


class MotionKind(PsfKind):
    """Steady motion: a centred, anti-aliased line."""

    kind: Literal["motion"] = "motion"
    length: Length = param(REQUIRED, "How far the picture moved, in pixels." + _ESTIMATED, example=9)
    angle: Angle = param(0.0, "The direction, in degrees counter-clockwise from the x axis." + _ESTIMATED)

    def extent(self) -> tuple[str, Grid] | None:
        return None if self.unknowns() else ("psf/length", shapes.line_sides(self.length, self.angle))

    def build(self, shape: Shape, context: Context) -> Psf:
        return MatrixPsf(shapes.line(self.length, self.angle))


class MeasuredKind(PsfKind):
    """Weights that a camera may have recorded, on top of its offset."""

    background: Background = param(
        0.0,
        "A level to take off the weights, such as a camera's offset. What is then lost in the noise of their rim "
        'becomes zero. `"auto"` is the level of the rim.',
        example="auto",
    )

    def weights(self, shape: Shape, context: Context) -> tuple[Array, str]:
        """As they were given, and the field that gave them."""
        raise NotImplementedError

    def build(self, shape: Shape, context: Context) -> Psf:
        weights, field = self.weights(shape, context)
        if self.background == 0:
            return MatrixPsf(_normalised(weights, field))
        level = float(f"{read_rim(weights).level:.6g}") if self.background == "auto" else self.background
        context.resolve(psf=self.model_dump(mode="json") | {"background": level})
        if not (lifted := without_pedestal(weights, level) if level else weights).any():
            detail = f"No part of the PSF stands out above {level:g}. Lower this, or leave a margin round the spot."
            raise ParameterError("psf/background", detail)
        return MatrixPsf(_normalised(lifted, field))

    def warn_of_pedestal(self, shape: Shape, context: Context) -> None:
        weights = self.weights(shape, context)[0]
        if self.background == 0 and (share := pedestal_share(weights)):
            context.warn(
                "psf_background",
                f"The PSF lies on a flat background of about {read_rim(weights).level:.4g}, which is {share:.0%} of "
                "its sum and will make the result ring. If that is the camera's offset, add "
                '"background": "auto" to the psf.',
            )


class MatrixKind(MeasuredKind):
    """Any weights. They are scaled to sum 1, and centred on row and column n//2, counting from 0."""

    kind: Literal["matrix"] = "matrix"
    values: Matrix = param(REQUIRED, "The image of one point, as a list of rows.", example=[[1, 2, 1], [2, 4, 2]])

    @model_validator(mode="after")
    def _check_sum(self) -> Self:
        _normalised(np.array(self.values), "values")
        return self

    def extent(self) -> tuple[str, Grid] | None:
        return "psf/values", (len(self.values), len(self.values[0]))

    def weights(self, shape: Shape, context: Context) -> tuple[Array, str]:
        return np.array(self.values, np.float64), "psf/values"


class ImageKind(MeasuredKind):
    """A picture of one point, such as a bead or a star. Its luma, times any alpha, is used as a `matrix`."""

    kind: Literal["image"] = "image"
    name: Name = param(REQUIRED, "An uploaded part, or an earlier step's id.", example="bead")

    def weights(self, shape: Shape, context: Context) -> tuple[Array, str]:
        image = context.image(self.name)
        sides = image.shape.rows, image.shape.columns
        check_fit("psf/name", sides, shape)
        if max(sides) > context.max_window:
            raise ParameterError(
                "psf/name", f"The PSF is {max(sides)} pixels long, but the limit is {context.max_window}. Crop it."
            )
        weights = luma(image.pixels)[..., 0].astype(np.float64)
        return weights if image.alpha is None else weights * image.alpha, "psf/name"


class TurbulenceKind(PsfKind):
    """A long exposure through the atmosphere: H = exp(−k·(u²+v²)^(5/6)), with u and v in cycles per image."""

    kind: Literal["turbulence"] = "turbulence"
    k: float = param(REQUIRED, "The turbulence's strength.", ge=0, le=1000, example=0.0025)

    def reach(self, shape: Shape) -> Grid:
        share = min(self.k**0.6, 0.5)  # of the image's side: about four and a half deviations
        return math.ceil(share * shape.rows), math.ceil(share * shape.columns)

    def build(self, shape: Shape, context: Context) -> Psf:
        def response(u: Array, v: Array) -> Array:
            return np.exp(-self.k * ((u * shape.columns) ** 2 + (v * shape.rows) ** 2) ** (5 / 6))

        return FormulaPsf(response, self.reach(shape))


class DriftKind(PsfKind):
    """Motion by shares of the image's size: H = T·sin(πs)/(πs)·e^(−jπs), s = u·x + v·y in cycles per image."""

    kind: Literal["drift"] = "drift"
    x: float = param(REQUIRED, "How far the picture moved right, as a share of its width.", ge=-1, le=1, example=0.1)
    y: float = param(REQUIRED, "How far it moved down, as a share of its height.", ge=-1, le=1, example=0.05)
    exposure: float = param(1.0, "T, which scales the brightness.", ge=1e-3, le=1e3)

    @property
    def brightening(self) -> float:
        return self.exposure

    def reach(self, shape: Shape) -> Grid:
        return math.ceil(abs(self.y) * shape.rows), math.ceil(abs(self.x) * shape.columns)

    def build(self, shape: Shape, context: Context) -> Psf:
        def response(u: Array, v: Array) -> Array:
            across, down = u * shape.columns * self.x, v * shape.rows * self.y
            return np.sinc(across + down) * np.exp(-1j * np.pi * across) * np.exp(-1j * np.pi * down)

        return FormulaPsf(response, self.reach(shape))


def _bare_matrix(given: Any) -> Any:
    return {"kind": "matrix", "values": given} if isinstance(given, list | np.ndarray) else given


if TYPE_CHECKING:
    AnyPsf: TypeAlias = PsfKind
else:
    _KINDS = GaussianKind, DiskKind, MotionKind, MatrixKind, ImageKind, TurbulenceKind, DriftKind
    AnyPsf = Annotated[tagged_union("kind", *_KINDS), BeforeValidator(_bare_matrix)]
