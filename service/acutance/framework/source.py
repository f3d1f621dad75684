"""An image on its way through a pipeline, whose pixels may not have been computed yet."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from acutance.engine.chain import Chain
from acutance.engine.stage import Filter
from acutance.image import Array, Depth, Image, Metadata, Shape


@dataclass(frozen=True, eq=False)
class Source:
    """Like `Image`. Reading `pixels` computes the whole of it, so a local op does that only for an "auto" value."""

    chain: Chain
    depth: Depth
    white: float
    alpha: Array | None
    opaque: float
    metadata: Metadata
    missing: Array | None = None
    separate: bool = False

    @classmethod
    def of(cls, image: Image) -> "Source":
        chain, missing, separate = Chain(image.pixels), image.missing, image.separate
        return cls(chain, image.depth, image.white, image.alpha, image.opaque, image.metadata, missing, separate)

    @property
    def shape(self) -> Shape:
        return self.chain.shape

    @property
    def dtype(self) -> np.dtype[Any]:
        return self.chain.dtype

    @property
    def marks_missing(self) -> bool:
        """Whether cells can be missing here, even if none is."""
        return self.missing is not None or self.metadata.marks_missing

    @property
    def pixels(self) -> Array:
        return self.chain.checked()

    def image(self) -> Image:
        return Image(
            self.pixels, self.depth, self.white, self.alpha, self.opaque, self.metadata, self.missing, self.separate
        )

    def then(self, step: Filter) -> "Source":
        return self.with_chain(self.chain.then(step))

    def with_pixels(self, pixels: Array) -> "Source":
        return self.with_chain(Chain(np.ascontiguousarray(pixels)))

    def with_chain(self, chain: Chain) -> "Source":
        return Source(
            chain, self.depth, self.white, self.alpha, self.opaque, self.metadata, self.missing, self.separate
        )
