"""Moves that can land between pixels."""

import math
from typing import Literal, Self

import cv2
import numpy as np
from pydantic import model_validator

from acutance.errors import ParameterError
from acutance.framework.context import Context
from acutance.framework.moves import placed, rearranged, resampled
from acutance.framework.op import Cost
from acutance.framework.params import REQUIRED, Level, param
from acutance.framework.source import Source
from acutance.image import Array, Move, Shape
from acutance.numerics.interpolation import Interpolation
from acutance.numerics.resampling import resizing, resizing_taps, shifting
from acutance.numerics.rotation import turned_size, turning
from acutance.ops.geometry.frame import MAX_LENGTH, Crop, GeometryOp, Length

_QUARTER_TURNS = {1: cv2.ROTATE_90_COUNTERCLOCKWISE, 2: cv2.ROTATE_180, 3: cv2.ROTATE_90_CLOCKWISE}
_LINE_BYTES = 300
"""What working out the weights takes for each row and column. It matters only for a very thin image."""


class _Interpolating(GeometryOp):
    interpolation: Interpolation = param(
        "cubic", "`cubic` is Keys' with a = −½, as in MATLAB and Pillow; `lanczos` has three lobes."
    )


class _Uncovering(_Interpolating):
    fill: Level = param(
        0,
        "The level of uncovered ground. In an image with alpha, that ground is also transparent. In one that marks "
        "missing cells, it is missing instead.",
    )


class Translate(_Uncovering):
    """Shift the picture within its frame, by whole pixels or fractions.

    The result at (X, Y) is f(X − x, Y − y). Whole shifts are exact. A partly covered pixel is blended with `fill`.
    """

    example = {"x": 5.5, "y": -3}

    op: Literal["translate"] = "translate"
    also_called = ("shift", "move", "imtranslate")
    handles_missing = True
    x: float = param(0, "Pixels to the right.", ge=-MAX_LENGTH, le=MAX_LENGTH)
    y: float = param(0, "Pixels down.", ge=-MAX_LENGTH, le=MAX_LENGTH)

    def run(self, source: Source, context: Context) -> Source:
        size, fill = source.shape[:2], context.level(self.fill)
        if self.interpolation == "nearest" or self.x % 1 == self.y % 1 == 0:
            return placed(source, size, math.ceil(self.x - 0.5), math.ceil(self.y - 0.5), fill)
        return resampled(source, shifting(size, self.x, self.y, self.interpolation), fill, context)

    def cost(self, shape: Shape) -> Cost:
        return Cost(0.7, 8 + _LINE_BYTES * (shape.rows + shape.columns) / shape.samples)


class Rotate(_Uncovering):
    """Turn the picture about its middle.

    Multiples of 90° move whole pixels and are exact. At other angles, a partly covered pixel is blended with `fill`.
    """

    example = {"angle": 12}

    op: Literal["rotate"] = "rotate"
    also_called = ("turn", "imrotate", "rot90")
    handles_missing = True
    angle: float = param(REQUIRED, "Degrees, counter-clockwise as seen on screen.", ge=-1e6, le=1e6)
    expand: bool = param(True, "Grow the frame to hold the whole picture. False keeps the size and cuts the corners.")

    def result_shape(self, shape: Shape) -> Shape:
        return Shape(*turned_size(shape[:2], self.angle % 360), shape.channels) if self.expand else shape

    def run(self, source: Source, context: Context) -> Source:
        size, fill = self.result_shape(source.shape)[:2], context.level(self.fill)
        if self.angle % 90:
            return resampled(
                source, turning(source.shape[:2], size, self.angle % 360, self.interpolation), fill, context
            )
        if quarters := int(self.angle % 360) // 90:
            old = source.shape[:2]
            move = Move.turn(old, old[::-1] if quarters % 2 else old, 90 * quarters)
            source = rearranged(source, lambda picture: cv2.rotate(picture, _QUARTER_TURNS[quarters]), move)
        rows, columns, _ = source.shape
        if (rows, columns) == size:
            return source
        return placed(source, size, (size[1] - columns) // 2, (size[0] - rows) // 2, fill)

    def cost(self, shape: Shape) -> Cost:
        if not self.angle % 90:
            return Cost(0.3, 8)
        padded = (shape.rows + 12) * (shape.columns + 12) / max(shape.pixels, self.result_shape(shape).pixels)
        return Cost(3, 8 + 4 * padded)


class Resize(_Interpolating):
    """Enlarge or shrink the image.

    Give `width`, `height`, both, or `scale`; one side alone keeps the proportions, and so does `fit`. When shrinking,
    the interpolating curve is widened by the same factor, as in MATLAB's `imresize`, so fine patterns do not alias. The
    exception is `nearest`, which only ever picks existing values, for masks and labels.
    """

    example = {"scale": 0.5}

    op: Literal["resize"] = "resize"
    also_called = ("scale", "thumbnail", "enlarge", "shrink", "upscale", "downscale", "imresize")
    handles_missing = True
    width: Length | None = param(None, "Columns of the result.", example=640)
    height: Length | None = param(None, "Rows of the result.", example=480)
    scale: float | None = param(None, "The factor on both sides, which are rounded to at least 1.", gt=0, le=1e6)
    fit: Literal["fill", "contain", "cover"] | None = param(
        None,
        "With both `width` and `height`. `contain` gives the largest picture that fits within them, unpadded. `cover` "
        "gives exactly that size, and cuts off what overhangs, evenly on both sides. Default: `fill`, which stretches.",
        example="contain",
    )

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        has_side = self.width is not None or self.height is not None
        if self.scale is None and not has_side:
            raise ParameterError("width", "The new size is missing. Give width, height, both, or scale.")
        if self.scale is not None and has_side:
            raise ParameterError("scale", "The size is given twice. Keep either scale, or width and height.")
        if self.fit is not None and (self.width is None or self.height is None):
            raise ParameterError("fit", "fit needs a frame to fit into. Give both width and height, or leave it out.")
        return self

    def result_shape(self, shape: Shape) -> Shape:
        scale = self.scale or min(new / old for new, old in zip((self.height, self.width), shape, strict=False) if new)
        rows, columns = _scaled(shape, scale)
        if self.fit == "contain":
            return Shape(rows, columns, shape.channels)
        return Shape(self.height or rows, self.width or columns, shape.channels)

    def run(self, source: Source, context: Context) -> Source:
        new = self.result_shape(source.shape)
        if self.fit == "cover":
            old = source.shape
            rows, columns = _scaled(new, min(old.rows / new.rows, old.columns / new.columns))
            middle = Crop(x=(old.columns - columns) // 2, y=(old.rows - rows) // 2, width=columns, height=rows)
            source = middle.run(source, context)
        size, new_size = source.shape[:2], new[:2]
        if self.scale is None and self.fit is None:
            context.resolve(width=new_size[1], height=new_size[0])
        if new_size == size:
            return source
        if self.interpolation == "nearest":
            return rearranged(source, lambda picture: _picked(picture, new_size), Move.stretch(size, new_size))
        return resampled(source, resizing(size, new_size, self.interpolation), 0, context)

    def cost(self, shape: Shape) -> Cost:
        new = self.result_shape(shape)
        pixels, lines = max(shape.pixels, new.pixels), shape.rows + shape.columns + new.rows + new.columns
        down = new.rows * shape.columns * (0.1 + 0.03 * resizing_taps(shape.rows, new.rows, self.interpolation))
        return Cost(
            (down + 0.2 * shape.pixels + 0.4 * new.pixels + 50 * lines) / pixels, 8 + _LINE_BYTES * lines / pixels
        )


def _scaled(shape: Shape, scale: float) -> tuple[int, int]:
    return max(1, math.floor(shape.rows * scale + 0.5)), max(1, math.floor(shape.columns * scale + 0.5))


def _picked(picture: Array, size: tuple[int, int]) -> Array:
    """The pixel under each new pixel's centre. The side that grows less goes first, to keep the middle step small."""
    for axis in sorted((1, 0), key=lambda axis: size[axis] / picture.shape[axis]):
        picture = picture.take((2 * np.arange(size[axis]) + 1) * picture.shape[axis] // (2 * size[axis]), axis)
    return picture
