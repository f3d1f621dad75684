"""Calibration by a flat and a dark frame."""

from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from acutance.engine.stage import Filter
from acutance.errors import ParameterError, quoted
from acutance.framework.context import Context
from acutance.framework.op import Cost, LocalOp
from acutance.framework.params import REQUIRED, Name, param
from acutance.framework.source import Source
from acutance.image import Array, Shape
from acutance.ops.combining.others import Other


class FlatField(LocalOp):
    """Correct vignetting, dust and each pixel's own gain and offset, from a flat and a dark frame.

    m·(f − dark)/(flat − dark), where m is the mean of flat − dark in that channel. So an even scene keeps its mean
    above the dark level, and every image of a series gets the same scale. A pixel whose flat is no brighter than its
    dark is dead: it only loses its dark level, and a warning counts such pixels. Frames of another depth are brought
    to the input's white. To make one from many exposures, use `average` first.
    """

    op: Literal["flat_field"] = "flat_field"
    also_called = ("flat frame", "dark frame", "shading correction", "vignetting", "calibrate")
    family = "combining"
    reads_neighbours = False
    example = {"flat": "image"}

    flat: Name = param(
        REQUIRED, "A picture of an evenly lit, empty field: an uploaded part or an earlier step's id.", example="flat"
    )
    dark: Name | None = param(None, "A picture taken with no light. Default: 0 everywhere.", example="dark")

    @model_validator(mode="after")
    def _check_frames_differ(self) -> Self:
        if self.flat == self.dark:
            raise ParameterError("dark", "This is also the flat. Name a frame taken with no light, or leave it out.")
        return self

    def named_images(self) -> dict[str, str]:
        return {"flat": self.flat} | ({} if self.dark is None else {"dark": self.dark})

    def filter(self, source: Source, context: Context) -> Filter:
        flat, unknown = _frame("flat", self.flat, source, context)
        dark = None
        if self.dark is not None:
            dark, unknown_dark = _frame("dark", self.dark, source, context)
            unknown = unknown | unknown_dark
        response = flat if dark is None else np.subtract(flat, dark, dtype=np.float32)
        live = response > 0
        if unknown.any():
            live = live & ~unknown
            response = np.broadcast_to(response, live.shape)
        counts = _channel_sums(live)
        if counts.min() <= 0.1 * source.shape.pixels:
            than = "black" if self.dark is None else "the dark frame"
            raise ParameterError(
                "flat", f"Hardly any of {quoted(self.flat)} is brighter than {than}. Check that it is the lit frame."
            )
        dead = int(live.size - counts.sum())
        means = _channel_sums(response * live if dead else response) / counts
        context.estimate(flat_mean=means.tolist() if len(means) > 1 else float(means[0]), dead_samples=dead)
        if dead:
            context.warn("dead_pixels", f"{dead} samples of the flat are dead or missing, and were given a gain of 1.")
        row_of_means = np.tile(means.astype(np.float32), (source.shape.columns, 1))

        def correct(band: Array, out: Array, top: int) -> None:
            rows = slice(top, top + len(band))
            divisor = np.where(live[rows], response[rows], row_of_means) if dead else response[rows]
            np.multiply(band if dark is None else band - dark[rows], row_of_means / divisor, out)

        return Filter(correct)

    def cost(self, shape: Shape) -> Cost:
        return Cost(3, 14)


def _frame(field: str, name: str, source: Source, context: Context) -> tuple[Array, Array]:
    """In the input's levels, and where it is transparent or missing, which is 0 there."""
    image = context.image(name)
    other = Other.fitted(image, source, field, quoted(name))
    unknown = np.zeros((1, 1, 1), bool) if image.alpha is None else image.alpha[..., None] <= 0
    if image.missing is not None:
        unknown = unknown | image.missing
    pixels = other.band(0, len(other.pixels))
    return np.where(unknown, 0, pixels) if unknown.any() else pixels, unknown


def _channel_sums(samples: Array) -> Array:
    """Down the columns first, which NumPy does far faster."""
    return samples.sum(axis=0, dtype=np.float64).sum(axis=0)
