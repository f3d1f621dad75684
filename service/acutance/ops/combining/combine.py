"""Arithmetic between two images."""

from dataclasses import replace
from functools import partial
from typing import Literal, TypeAlias, cast

import cv2
import numpy as np

from acutance.engine.stage import MIN_COLUMNS, Filter, streaming
from acutance.errors import quoted
from acutance.framework.context import Context
from acutance.framework.op import Cost
from acutance.framework.params import REQUIRED, Name, Number, param
from acutance.framework.source import Source
from acutance.image import Array, Band, Shape
from acutance.ops.combining.kernels.arithmetic import Arithmetic, rounded_arithmetic
from acutance.ops.combining.others import CombiningOp, Other

Mode: TypeAlias = Literal["add", "subtract", "multiply", "divide", "difference", "minimum", "maximum"]

_EXACT_IN_INTEGERS = {"difference": cv2.absdiff, "minimum": cv2.min, "maximum": cv2.max}


class Combine(CombiningOp):
    """Add, subtract, multiply, divide or compare two images, pixel by pixel.

    With g = weight·other, brought to the same white: `add` f + g, `subtract` f − g, `multiply` f·g/W, `divide` W·f/g
    (0 where g is 0), `difference` |f − g|, `minimum` and `maximum`. A grey image applies to every channel of a colour
    one. Where `with` is wholly transparent, f stays; where it is missing, so is the result. Dividing two `channel`
    steps gives the band ratio that cancels terrain shadow.
    """

    example = {"with": "image", "mode": "multiply"}

    op: Literal["combine"] = "combine"
    also_called = (
        "add",
        "subtract",
        "multiply",
        "divide",
        "difference",
        "imadd",
        "imsubtract",
        "immultiply",
        "imdivide",
        "imabsdiff",
    )
    with_: Name = param(REQUIRED, "The other image: an earlier step's id, `image`, or an uploaded part.", alias="with")
    mode: Mode = param(REQUIRED, "What to do with each pair of samples.")
    weight: Number = param(1, "The factor on the other image.")

    def named_images(self) -> dict[str, str]:
        return {"with": self.with_}

    def run(self, source: Source, context: Context) -> Source:
        result, other = super().run(source, context), context.image(self.with_)
        scales = {(band.scale, band.offset) for image in (source, other) for band in image.metadata.bands or [Band()]}
        if len(scales) > 1 and source.metadata.bands and other.metadata.bands:
            detail = "The two images' levels stand for values by different scales or offsets, and were combined as"
            context.warn("metadata_dropped", f"{detail} levels. Bring one to the other's scale with `linear` first.")
        if other.missing is None:
            return result
        missing = np.broadcast_to(other.missing, result.shape)
        if self.channels == "luma":
            missing = np.broadcast_to(missing.any(axis=2, keepdims=True), result.shape)
        if source.missing is not None:
            missing = missing | source.missing
        marks = (
            result.metadata if result.marks_missing else replace(result.metadata, has_mask=result.depth != "float32")
        )
        return replace(result, missing=np.ascontiguousarray(missing), metadata=marks)

    def filter(self, source: Source, context: Context) -> Filter:
        other = Other.fitted(self.counted(context.image(self.with_)), source, "with", quoted(self.with_))
        white = context.white if self.mode in ("multiply", "divide") else 1  # The other modes do not depend on it.

        def run(band: Array, out: Array, top: int) -> None:
            given = other.band(top, top + len(band), self.weight).astype(np.float32, copy=False)
            _combine(self.mode, band, given, white, out)
            if other.hidden is not None:
                np.copyto(out, band, where=other.hidden[top : top + len(band), :, None])

        alike = source.dtype.kind == "u" and (other.pixels.dtype, other.pixels.shape) == (source.dtype, source.shape)
        if not alike or other.hidden is not None or source.shape.columns < MIN_COLUMNS:
            return Filter(run)
        factor = self.weight * other.scale
        if self.mode in _EXACT_IN_INTEGERS:
            return _exact(self.mode, other.pixels) if factor == 1 else Filter(run)
        arithmetic = cast(Arithmetic, self.mode)
        return Filter(run, rounded=partial(rounded_arithmetic, arithmetic, other.pixels, factor, white))

    def cost(self, shape: Shape) -> Cost:
        return Cost(0.25 if self.mode in ("multiply", "divide") else 0.12)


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

    return streaming(Filter(run, reads=other.dtype, writes=other.dtype))
