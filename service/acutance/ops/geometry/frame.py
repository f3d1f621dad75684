"""Moves of whole pixels, which change no value."""

from typing import Annotated, Literal, TypeAlias

import cv2
import numpy as np
from pydantic import Field

from acutance.engine.borders import Margins, pad
from acutance.errors import ParameterError
from acutance.framework.context import Context
from acutance.framework.moves import rearranged
from acutance.framework.op import Cost, HasBorder, Op
from acutance.framework.params import REQUIRED, param
from acutance.framework.source import Source
from acutance.image import Move, Shape

MAX_LENGTH = 2**31 - 1
Length: TypeAlias = Annotated[int, Field(ge=1, le=MAX_LENGTH)]
Distance: TypeAlias = Annotated[int, Field(ge=0, le=MAX_LENGTH)]

_BORDERS = {
    "reflect": cv2.BORDER_REFLECT,
    "mirror": cv2.BORDER_REFLECT_101,
    "replicate": cv2.BORDER_REPLICATE,
    "wrap": cv2.BORDER_WRAP,
    "zero": cv2.BORDER_CONSTANT,
}


class GeometryOp(Op):
    family = "geometry"
    reads_neighbours = False  # Those that interpolate weight colour by alpha themselves.

    def cost(self, shape: Shape) -> Cost:
        return Cost(0.1, 4)


class Crop(GeometryOp):
    """Cut out a rectangle.

    It must lie wholly inside the image.
    """

    example = {"x": 40, "y": 30, "width": 320, "height": 240}

    op: Literal["crop"] = "crop"
    also_called = ("cut", "trim", "imcrop")
    handles_missing = True
    x: Distance = param(0, "The first column kept, from 0.")
    y: Distance = param(0, "The first row kept, from 0.")
    width: Length = param(REQUIRED, "How many columns are kept.")
    height: Length = param(REQUIRED, "How many rows are kept.")

    def result_shape(self, shape: Shape) -> Shape:
        for start, extent, lines, length in (
            ("x", "width", "columns", shape.columns),
            ("y", "height", "rows", shape.rows),
        ):
            first, count = getattr(self, start), getattr(self, extent)
            if first >= length:
                raise ParameterError(start, f"The image has {length} {lines}. Make {start} less than {length}.")
            if first + count > length:
                raise ParameterError(
                    extent, f"The crop runs past the image's {length} {lines}. Make {extent} at most {length - first}."
                )
        return Shape(self.height, self.width, shape.channels)

    def run(self, source: Source, context: Context) -> Source:
        kept = np.s_[self.y : self.y + self.height, self.x : self.x + self.width]
        return rearranged(source, lambda picture: picture[kept], Move.shift(-self.x, -self.y))


class Pad(HasBorder, GeometryOp):
    """Add margins, filled as `border` says.

    A `zero` margin is black: transparent too if the image has alpha, and missing if it marks missing cells.
    """

    example = {"top": 32, "bottom": 32, "left": 32, "right": 32}

    op: Literal["pad"] = "pad"
    also_called = ("extend", "add border", "padarray")
    handles_missing = True
    top: Distance = param(0, "Rows added above.")
    bottom: Distance = param(0, "Rows added below.")
    left: Distance = param(0, "Columns added on the left.")
    right: Distance = param(0, "Columns added on the right.")

    def result_shape(self, shape: Shape) -> Shape:
        return Shape(self.top + shape.rows + self.bottom, self.left + shape.columns + self.right, shape.channels)

    def run(self, source: Source, context: Context) -> Source:
        margins = Margins(self.top, self.bottom, self.left, self.right)
        move, border = Move.shift(self.left, self.top), context.border
        if max(margins) < min(source.shape[:2]):  # OpenCV is faster, until a margin has to fold over many times.
            return rearranged(source, lambda picture: cv2.copyMakeBorder(picture, *margins, _BORDERS[border]), move)
        return rearranged(source, lambda picture: pad(picture, margins, border), move)

    def cost(self, shape: Shape) -> Cost:
        result = self.result_shape(shape)
        return Cost(0.1, 4 + 32 * (result.rows + result.columns) / result.samples)


class Flip(GeometryOp):
    """Mirror the image.

    `horizontal` swaps left and right; `vertical` swaps top and bottom.
    """

    example = {"direction": "horizontal"}

    op: Literal["flip"] = "flip"
    also_called = ("mirror", "fliplr", "flipud")
    handles_missing = True
    direction: Literal["horizontal", "vertical"] = param(REQUIRED, "Which way the pixels move.")

    def run(self, source: Source, context: Context) -> Source:
        horizontal = self.direction == "horizontal"
        move = Move.flip(source.shape[:2], horizontal)
        return rearranged(source, lambda picture: cv2.flip(picture, int(horizontal)), move)
