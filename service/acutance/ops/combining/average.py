"""The mean or median of several frames of one scene."""

from dataclasses import replace
from typing import Annotated, Literal, Self, TypeAlias

import numpy as np
from pydantic import Field, model_validator

from acutance.analysis.alignment import Aligner
from acutance.engine import parallel
from acutance.engine.holes import hidden_pixels, smoothly_filled
from acutance.engine.stage import Filter
from acutance.errors import ParameterError, quoted
from acutance.framework.context import Context
from acutance.framework.moves import resampled
from acutance.framework.op import Cost
from acutance.framework.params import REQUIRED, Magnitude, Name, expecting, param
from acutance.framework.source import Source
from acutance.image import Array, Image, Shape
from acutance.numerics.interpolation import coverage
from acutance.numerics.resampling import shifting
from acutance.ops.combining.kernels.stacking import Layer, stacked_mean, stacked_median
from acutance.ops.combining.others import CombiningOp, Other

MAX_FRAMES = 1024
Frames: TypeAlias = Annotated[
    Literal["pages"] | Annotated[list[Name], Field(min_length=1, max_length=MAX_FRAMES, fail_fast=True)],
    expecting(f'a list of 1 to {MAX_FRAMES} image names, or "pages"'),
]


class Average(CombiningOp):
    """Average the image with other frames of the same scene, to cut noise.

    Σ wᵢ·fᵢ / Σ wᵢ, or the median, over the step's input and the frames, all brought to one white. The mean of M frames
    has 1/M of the noise variance; the median also drops whatever is in only a few. A frame does not count where it is
    missing or wholly transparent. `"pages"` takes only those of the same channel, in a stack that has channels.

    `align` finds each frame's shift by cross-correlation, refines it by Lucas and Kanade's method, and moves the frame
    back, leaving out the rim that it does not cover. The estimate `shifts` says how far right (`x`) and down (`y`) each
    frame's content lay.
    """

    example = {"frames": ["image"]}

    op: Literal["average"] = "average"
    also_called = ("stack", "stack frames", "frame average")
    frames: Frames = param(REQUIRED, 'Step ids or uploaded parts, or `"pages"` for the other pages of the upload.')
    weights: Annotated[list[Magnitude], Field(min_length=1, max_length=1 << 16, fail_fast=True)] | None = param(
        None, "For the mean: the input's weight, then each frame's. Default: all equal.", example=[2, 1]
    )
    method: Literal["mean", "median"] = param("mean", "How the frames are merged.")
    align: bool = param(False, "First remove each frame's shift, to a fraction of a pixel.")

    @model_validator(mode="after")
    def _check_weights(self) -> Self:
        if self.weights is not None and self.method == "median":
            raise ParameterError("weights", "A median takes no weights. Leave them out, or use the mean.")
        if self.weights is not None and not any(self.weights):
            raise ParameterError("weights", "Every weight is 0. Give at least one frame some weight.")
        if self.frames != "pages":
            self._shares(len(self.frames))
        return self

    def _shares(self, frame_count: int) -> list[float]:
        weights = self.weights or [1.0] * (1 + frame_count)
        if len(weights) != 1 + frame_count:
            raise ParameterError(
                "weights", f"Give {1 + frame_count} weights, not {len(weights)}: the input's, then one for each frame."
            )
        largest = max(weights)
        return [weight / largest for weight in weights]

    def named_images(self) -> dict[str, str]:
        return {} if self.frames == "pages" else {f"frames/{index}": name for index, name in enumerate(self.frames)}

    def reads_pages(self) -> bool:
        return self.frames == "pages"

    def filter(self, source: Source, context: Context) -> Filter:
        named = [(context.image(name), field, quoted(name)) for field, name in self.named_images().items()]
        if self.frames == "pages":
            named = [(page, "frames", "Another page") for page in context.other_pages()]
            if not named:
                context.warn("one_page", "The upload has no other page of this channel to average it with.")
        named = [(self.counted(_holes_as_alpha(image)), field, label) for image, field, label in named]
        shares = self._shares(len(named))
        others = [Other.fitted(image, source, field, label) for image, field, label in named]
        layers = [_still(other) for other in others]
        if self.align:
            aligner = Aligner(source.pixels, source.alpha)
            shifts = parallel.each(lambda entry: aligner.shift_of(entry[0].pixels, entry[0].alpha), named)
            context.estimate(shifts=[{"x": x, "y": y} for x, y in shifts])
            layers = [
                _moved_back(image, other, *shift, context) if any(shift) else _still(other)
                for (image, _, _), other, shift in zip(named, others, shifts, strict=True)
            ]
        if self.method == "median":
            return Filter(lambda band, out, top: stacked_median(band, layers, top, out), reads=source.dtype)
        return Filter(lambda band, out, top: stacked_mean(band, layers, shares, top, out), reads=source.dtype)

    def cost(self, shape: Shape) -> Cost:
        """For `"pages"`, that of each page."""
        count = 1 if self.frames == "pages" else len(self.frames)
        each = (0.3 if self.method == "mean" else 1) + 4 * self.align
        if not self.align and self.channels == "each":
            return Cost(count * each, fixed_seconds=count * 1e-5)
        # A frame is searched at no more than a fixed size, and its luma or its moved self is a copy.
        searching = self.align * (2e-4 + 6e-8 * min(shape.pixels, 1 << 18))
        return Cost(count * each, 16 + 4 * count, count * searching, bytes_per_page=4)


def _holes_as_alpha(image: Image) -> Image:
    """Aligning and stacking both pass over what is transparent."""
    if image.missing is None:
        return image
    shown = ~hidden_pixels(image.missing) & (True if image.alpha is None else image.alpha > 0)
    return replace(
        image.with_pixels(smoothly_filled(image.pixels, image.missing)), alpha=shown.view(np.uint8), opaque=1
    )


def _still(other: Other) -> Layer:
    return lambda top, bottom: (other.band(top, bottom), None if other.hidden is None else ~other.hidden[top:bottom])


def _moved_back(image: Image, other: Other, x: float, y: float, context: Context) -> Layer:
    rows, columns, channels = image.shape
    resampling = shifting((rows, columns), -x, -y, "cubic")
    if image.alpha is not None and not image.alpha.all():
        shown = Source.of(replace(image, alpha=(image.alpha > 0).view(np.uint8), opaque=1))
        moved = resampled(shown, resampling, 0, context)
        assert moved.alpha is not None
        return _still(Other(moved.pixels, other.scale, moved.alpha < 0.5))
    paint = resampling.band_painter(image.pixels, 0)
    down, across = (coverage(np.arange(length) + shift, length) for length, shift in ((rows, y), (columns, x)))

    def layer(top: int, bottom: int) -> tuple[Array, Array]:
        band = np.empty((bottom - top, columns, channels), np.float32)
        paint(band, top, None)
        band *= np.float32(other.scale)
        return band, np.outer(down[top:bottom] == 1, across == 1)

    return layer
