"""Removal of JPEG's blocks and ringing, with nothing to tune."""

from typing import Annotated, Literal, Self, TypeAlias

import numpy as np
from pydantic import Field, model_validator

from acutance.analysis.jpeg.coding import Compression, find_compression
from acutance.analysis.jpeg.standard import standard_steps
from acutance.errors import ParameterError
from acutance.framework.context import Context
from acutance.framework.op import ArrayOp, Cost
from acutance.framework.params import Auto, expecting, param
from acutance.image import Array, JpegCoding, Shape
from acutance.numerics.denoising.removal import share_in_hand
from acutance.ops.restoration.denoising.effort import HasEffort
from acutance.ops.restoration.denoising.kernels.unblocking import deblocked

Table: TypeAlias = Annotated[list[Annotated[int, Field(ge=1, le=65535)]], Field(min_length=64, max_length=64)]
Tables: TypeAlias = Annotated[
    Auto | Annotated[list[Table], Field(min_length=1, max_length=3)],
    expecting('"auto", or one to three lists of 64 whole numbers from 1 to 65535'),
]


class Deblock(HasEffort, ArrayOp):
    """Remove the blocks and ringing of JPEG compression, from grey or colour.

    The quantisation tables come from the upload, or are found in the pixels of a JPEG that was saved again in another
    format or at a higher quality. The error that they allow is taken off as noise, by a sliding DCT and by groups of
    like patches, and each block's DCT coefficients are then put back within their quantiser's steps. The estimates
    give the `quality`, from 1 to 100, and whether the `source` of the tables was the upload, the pixels or the step.
    """

    op: Literal["deblock"] = "deblock"
    also_called = ("remove jpeg artifacts", "jpeg artifacts", "dejpeg", "unblock", "dering")
    family = "restoration"
    reads_any_depth = True

    tables: Tables = param(
        "auto", "The quantiser's 64 steps, row by row, for Y, Cb and Cr. The last table serves any that are left out."
    )
    quality: int | None = param(
        None,
        "Use the standard tables of this quality, for a picture that has been resized or filtered since it was a JPEG.",
        ge=1,
        le=100,
        example=30,
    )
    amount: float = param(1, "The share of the change that is made.", ge=0, le=1)

    @model_validator(mode="after")
    def _check_one_source(self) -> Self:
        if self.quality is not None and self.tables != "auto":
            raise ParameterError("quality", "`quality` and `tables` both give the tables. Keep one.")
        return self

    def transform(self, pixels: Array, context: Context) -> Array:
        found, effort = (
            find_compression(pixels, context.white, context.metadata.jpeg),
            self.effort_for(Shape(*pixels.shape)),
        )
        context.resolve(effort=effort)
        source, used = "step", self._given(found, pixels.shape[2])
        if used is None:
            if found is None:
                detail = "No JPEG blocks were found, so nothing was changed. If it was resized since, give `quality`."
                context.warn("no_jpeg_blocks", detail)
                return pixels.astype(np.float32)
            source, used = found.source, found
        context.resolve(tables=[list(table) for table in used.coding.steps[: pixels.shape[2]]], quality=None)
        context.estimate(quality=used.quality, source=source)
        return deblocked(pixels, context.white, used.coding, used.is_intact, effort, self.amount)

    def _given(self, found: Compression | None, channels: int) -> Compression | None:
        """The step's own tables, on whatever grid was found."""
        if self.tables != "auto":
            steps = tuple(tuple(self.tables[min(index, len(self.tables) - 1)]) for index in range(3))
        elif self.quality is not None:
            steps = standard_steps(self.quality)
        else:
            return None
        if found is None:
            return Compression(JpegCoding(steps, (2, 2)), "pixels", False)
        is_same = found.coding.steps[:channels] == steps[:channels]
        return Compression(found.coding._replace(steps=steps), found.source, found.is_intact and is_same)

    def cost(self, shape: Shape) -> Cost:
        grey, colour = {"fast": (130, 190), "best": (2600, 4200)}[self.effort_for(shape)]
        per_pixel = grey if shape.channels == 1 else colour
        return Cost(per_pixel / shape.channels, 8 + 32 * share_in_hand(shape), fixed_seconds=0.02)
