"""Removal of salt and pepper, with nothing to tune."""

from typing import Literal

from acutance.analysis.noise.impulses import find_impulses, without_impulses
from acutance.framework.context import Context
from acutance.framework.op import Cost, ImageOp
from acutance.image import Image, Shape


class RemoveImpulses(ImageOp):
    """Find salt-and-pepper samples and rebuild those alone. True black and white, such as a page's, stay.

    Impulses are samples at the image's darkest or brightest level. They strike at one rate everywhere, so a sample is
    kept where surroundings like its own hold that level far more often than this rate. The rest are filled with a thin
    plate that bends along edges; in colour, a pixel's sound channels guide it. The shares found are reported as
    `pepper` and `salt`.
    """

    op: Literal["remove_impulses"] = "remove_impulses"
    also_called = ("hot pixels", "dead pixels", "remove salt and pepper")
    family = "restoration"

    def apply(self, image: Image, context: Context) -> Image:
        impulses = find_impulses(image.pixels, image.white)
        context.estimate(pepper=round(impulses.pepper, 6), salt=round(impulses.salt, 6))
        return image.with_pixels(without_impulses(image.pixels, impulses)[0])

    def cost(self, shape: Shape) -> Cost:
        return Cost(100, 5, fixed_seconds=5e-3)
