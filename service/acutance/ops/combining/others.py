"""Another image, seen as the step's own input is: in its levels, at its size."""

from dataclasses import dataclass, replace

import numpy as np

from acutance.engine.holes import hidden_pixels
from acutance.engine.luma import luma
from acutance.engine.stage import Filter
from acutance.errors import ParameterError
from acutance.framework.context import Context
from acutance.framework.op import HasChannels, LocalOp
from acutance.framework.source import Source
from acutance.image import Array, Image, Shape


class CombiningOp(HasChannels, LocalOp):
    """Where grey meets colour, the grey stands for every channel and the result is colour."""

    family = "combining"
    reads_neighbours = False

    @property
    def keeps_channels_apart(self) -> bool:
        return self.channels == "each"

    def input_shape(self, shape: Shape, others: list[Shape]) -> Shape:
        return shape._replace(channels=max(image.channels for image in (shape, *others)))

    def run(self, source: Source, context: Context) -> Source:
        others = [context.image(name).shape for name in self.named_images().values()]
        if self.input_shape(source.shape, others) != source.shape:
            spread = Filter(_spread, reads=source.dtype, writes=source.dtype, channels=3, stopwatch=context.stopwatch)
            # A grey profile does not describe a colour image.
            source = replace(source.then(spread), metadata=replace(source.metadata, icc_profile=None))
        return super().run(source, context)

    def counted(self, image: Image) -> Image:
        """What counts of another image: all of it, or its luma."""
        return image.with_pixels(luma(image.pixels)) if self.channels == "luma" else image


def _spread(grey: Array, out: Array, _top: int) -> None:
    out[...] = grey


@dataclass(frozen=True, eq=False)
class Other:
    pixels: Array
    """Grey, or with the input's channels."""
    scale: float
    """Brings its levels to the input's white."""
    hidden: Array | None
    """Where it is wholly transparent but the input is not, or is missing. Its colour there must not show."""

    @classmethod
    def fitted(cls, image: Image, source: Source, field: str, label: str) -> "Other":
        """`field` and `label` say where the image was named, and what to call it in an error."""
        (rows, columns, channels), wanted = image.shape, source.shape
        if (rows, columns) != wanted[:2]:
            raise ParameterError(
                field,
                f"{label} is {columns}×{rows} but this step's input is {wanted.columns}×{wanted.rows}. "
                "Resize or crop one of them first.",
            )
        if channels > wanted.channels:
            raise ParameterError(
                field,
                f"{label} is colour but this step's input is grey. "
                "Make the colour image the input, or pass it through grayscale first.",
            )
        hidden = None
        if image.alpha is not None:
            hidden = image.alpha <= 0 if source.alpha is None else (image.alpha <= 0) & (source.alpha > 0)
        if image.missing is not None:
            hidden = hidden_pixels(image.missing) if hidden is None else hidden | hidden_pixels(image.missing)
        return cls(image.pixels, source.white / image.white, hidden if hidden is not None and hidden.any() else None)

    def band(self, top: int, bottom: int, weight: float = 1) -> Array:
        """Those rows in the input's levels, times the weight."""
        factor = weight * self.scale
        return self.pixels[top:bottom] if factor == 1 else self.pixels[top:bottom] * np.float32(factor)
