"""Arithmetic between two images."""

from dataclasses import replace
from typing import Literal, TypeAlias

import cv2
import numpy as np

from acutance.errors import quoted
from acutance.image import Array, Shape
from acutance.kernels.byte_luma import is_full_byte
from acutance.kernels.filters import Filter
from acutance.kernels.rounding import Rounding
from acutance.ops.base import Cost
from acutance.ops.combining.others import CombiningOp, Other
from acutance.ops.context import Context
from acutance.ops.params import REQUIRED, Name, Number, param
from acutance.ops.source import Source

Mode: TypeAlias = Literal["add", "subtract", "multiply", "divide", "difference", "minimum", "maximum"]

_EXACT_IN_INTEGERS = {"difference": cv2.absdiff, "minimum": cv2.min, "maximum": cv2.max}
_SATURATING = {"add": (cv2.add, np.add), "subtract": (cv2.subtract, np.subtract)}


class Combine(CombiningOp):
    """Add, subtract, multiply, divide or compare two images, pixel by pixel.

    With g = weight·other, brought to the same white: `add` f + g, `subtract` f − g, `multiply` f·g/W, `divide` W·f/g
    (0 where g is 0), `difference` |f − g|, `minimum` and `maximum`. A grey image applies to every channel of a colour
    one. Where `with` is wholly transparent, f stays. Dividing two `channel` steps gives the band ratio that cancels
    terrain shadow.
    """

    example = {"with": "image", "mode": "multiply"}

    op: Literal["combine"] = "combine"
    with_: Name = param(REQUIRED, "The other image: an earlier step's id, `image`, or an uploaded part.", alias="with")
    mode: Mode = param(REQUIRED, "What to do with each pair of samples.")
    weight: Number = param(1, "The factor on the other image.")

    def named_images(self) -> dict[str, str]:
        return {"with": self.with_}

    def filter(self, source: Source, context: Context) -> Filter:
        other = Other.fitted(context.image(self.with_), source, "with", quoted(self.with_))

        def run(band: Array, out: Array, top: int) -> None:
            given = other.band(top, top + len(band), self.weight).astype(np.float32, copy=False)
            _combine(self.mode, band, given, context.white, out)
            if other.hidden is not None:
                np.copyto(out, band, where=other.hidden[top : top + len(band), :, None])

        alike = source.dtype.kind == "u" and (other.pixels.dtype, other.pixels.shape) == (source.dtype, source.shape)
        if not (alike and self.weight * other.scale == 1 and other.hidden is None):
            return Filter(run)
        if self.mode in _EXACT_IN_INTEGERS:
            return _exact(self.mode, other.pixels)
        if self.mode in _SATURATING:
            return replace(Filter(run), rounded=lambda rounding: _saturating(self.mode, other.pixels, rounding))
        if self.mode == "multiply" and context.white == 255:
            return replace(Filter(run), rounded=lambda rounding: _byte_product(other.pixels, rounding))
        return Filter(run)

    def cost(self, shape: Shape) -> Cost:
        return Cost(0.5)


def _combine(mode: Mode, f: Array, g: Array, white: float, out: Array) -> None:
    match mode:
        case "add":
            np.add(f, g, out)
        case "subtract":
            np.subtract(f, g, out)
        case "multiply":
            np.divide(np.multiply(f, g, out), np.float32(white), out)
        case "divide":
            np.divide(np.multiply(f, np.float32(white), out), g, out)
            if (zeros := g == 0).any():
                np.copyto(out, 0, where=zeros)
        case "difference":
            np.abs(np.subtract(f, g, out), out)
        case "minimum":
            np.minimum(f, g, out=out)
        case "maximum":
            np.maximum(f, g, out=out)


def _exact(mode: Mode, other: Array) -> Filter:
    def run(band: Array, out: Array, top: int) -> None:
        _EXACT_IN_INTEGERS[mode](band, other[top : top + len(band)], out)

    return Filter(run, reads=other.dtype, writes=other.dtype)


def _saturating(mode: Mode, other: Array, rounding: Rounding) -> Filter | None:
    """A sum or difference that ends the pipeline is clipped anyway, which integers do in one pass."""
    if rounding.dtype != other.dtype or rounding.high != np.iinfo(other.dtype).max:
        return None
    saturating, wrapping = _SATURATING[mode]

    def run(band: Array, out: Array, top: int) -> None:
        given = other[top : top + len(band)]
        saturating(band, given, out)
        if not rounding.clipped and not np.array_equal(out, wrapping(band, given)):
            rounding.clipped = True

    return Filter(run, reads=other.dtype, writes=other.dtype)


def _byte_product(other: Array, rounding: Rounding) -> Filter | None:
    """f·g/255 is never out of range and never a half, so OpenCV's rounding gives the same pixels as ours."""

    def run(band: Array, out: Array, top: int) -> None:
        cv2.multiply(band, other[top : top + len(band)], out, 1 / 255)

    return (
        Filter(run, reads=other.dtype, writes=other.dtype)
        if other.dtype == np.uint8 and is_full_byte(rounding)
        else None
    )
