"""Smoothing that keeps the edges of the image itself, or of another."""

from typing import Literal

from acutance.engine.holes import smoothly_filled
from acutance.engine.stage import Filter
from acutance.engine.transparency import with_nearest_visible
from acutance.errors import ParameterError, quoted
from acutance.framework.box_window import SIZE_DESCRIPTION
from acutance.framework.context import Context
from acutance.framework.op import Cost, HasBorder, HasChannels, LocalOp
from acutance.framework.params import Amount, Name, Size, param, rows_and_columns
from acutance.framework.source import Source
from acutance.image import Array, Shape
from acutance.ops.smoothing.kernels.guided import guided_filter

_FAINTEST_EDGE = 1e-7
"""As a share of white. Float32 holds nothing finer, and a flat window must not divide by zero."""


class GuidedFilter(HasBorder, HasChannels, LocalOp):
    """Smooth but keep edges, those of the image itself or of a guide, in a time that hardly depends on the window.

    Each window fits f as a·g + b, where g is the guide: a = cov(g, f)/(var(g) + ε) and b = mean(f) − a·mean(g), with
    ε = `sigma_range`². The result is the mean of the fits that hold the pixel. He, Sun and Tang, 2010. Each channel
    follows the same channel of a colour guide, and a grey image follows all three together.
    """

    op: Literal["guided_filter"] = "guided_filter"
    also_called = ("edge preserving smoothing", "feather", "refine mask", "imguidedfilter")
    family = "smoothing"

    size: Size = param(9, SIZE_DESCRIPTION)
    sigma_range: Amount = param("10%", "√ε. Where the guide varies by much more than this in a window, it has an edge.")
    guide: Name | None = param(
        None, "The image whose edges are kept: a step's id, `image` or an uploaded part. Default: the input.",
        example="image",
    )  # fmt: skip

    @property
    def sides(self) -> tuple[int, int]:
        """A result depends on every window that holds its pixel."""
        rows, columns = rows_and_columns(self.size)
        return 2 * rows - 1, 2 * columns - 1

    def window_sides(self) -> dict[str, int]:
        return {"size": max(rows_and_columns(self.size))}

    def named_images(self) -> dict[str, str]:
        return {} if self.guide is None else {"guide": self.guide}

    def filter(self, source: Source, context: Context) -> Filter:
        guide, white = (None, context.white) if self.guide is None else _fitted(self.guide, source, context)
        share = max(context.level(self.sigma_range) / context.white, _FAINTEST_EDGE)
        return guided_filter(*rows_and_columns(self.size), (share * white) ** 2, guide, context.border)

    def cost(self, shape: Shape) -> Cost:
        fits_colour = self.guide is not None and (shape.channels == 1 or self.on_luma(shape))  # It may, at least.
        nanoseconds = 60 if fits_colour else 7 if self.guide is None else 10
        # The sums of a tile, which is up to 12 windows high and 17 wide.
        rows, columns = (min(12 * self.sides[0], shape.rows), min(17 * self.sides[1], shape.columns))
        share = (rows + self.sides[0]) * (columns + self.sides[1]) * (256 if fits_colour else 64) / shape.samples
        return Cost(nanoseconds, 4 + share if share > 1 else 0)


def _fitted(name: str, source: Source, context: Context) -> tuple[Array, float]:
    """The guide's pixels, with nothing hidden left in them, and its white."""
    guide = context.image(name)
    if guide.shape[:2] != source.shape[:2]:
        raise ParameterError(
            "guide",
            f"{quoted(name)} is {guide.shape.columns}×{guide.shape.rows} but this step's input is "
            f"{source.shape.columns}×{source.shape.rows}. Resize or crop one of them first.",
        )
    pixels = guide.pixels if guide.missing is None else smoothly_filled(guide.pixels, guide.missing)
    if guide.alpha is not None and guide.alpha.min() <= 0:
        pixels = with_nearest_visible(pixels, guide.alpha <= 0)
    return pixels, guide.white
