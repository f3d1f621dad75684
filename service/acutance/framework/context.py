"""What a step knows of the request around it, and how it reports back."""

import operator
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from acutance.analysis.levels.histogram import visible
from acutance.analysis.levels.pooled import Samples
from acutance.engine.borders import Border
from acutance.engine.stage import Stopwatch
from acutance.errors import Notice
from acutance.framework.slab import Slab
from acutance.image import Array, Image, Metadata


@dataclass(eq=False)
class Context:
    _white: float
    border: Border
    """The step's own border, else the pipeline's."""
    position: int
    """The step's index in the pipeline."""
    image: Callable[[str], Image]
    """Fetches an image that the op lists in `named_images`, in its own levels."""
    other_pages: Callable[[], list[Image]]
    """The upload's other pages of the same channel. Only for an op whose `reads_pages` is true."""
    max_window: int
    page: int = 0
    """Which page of a stack is being processed."""
    band: int = 0
    """Which of an image's separate bands is being processed."""
    metadata: Metadata = field(default_factory=Metadata)
    """Of the step's input."""
    missing: Array | None = None
    """The input's missing cells, (rows, columns, channels). They have been filled, and an estimate may skip them."""
    slab: Slab | None = None
    """Which rows of a large image the input is. Only an op with a `reach` is given less than all."""
    alpha: Array | None = None
    """The input's own alpha, which the op is shown with holes in it where cells are missing."""
    resolved: dict[str, Any] = field(default_factory=dict)
    estimates: dict[str, Any] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)
    asked: set[str] = field(default_factory=set)
    stopwatch: Stopwatch = field(default_factory=Stopwatch)

    def __post_init__(self) -> None:
        self.stopwatch.position = self.position

    @property
    def white(self) -> float:
        """Asking for it is noted, so that no op needs to declare that it depends on white."""
        self.asked.add("white")
        return self._white

    def counted(self, channel: int) -> Array:
        """For an input with missing cells: the (rows, columns) of a channel that are valid and not transparent."""
        assert self.missing is not None
        return ~self.missing[..., channel] if self.alpha is None else ~self.missing[..., channel] & (self.alpha > 0)

    def level(self, value: float | str) -> float:
        """A level, or a share of white such as "10%", as a number."""
        return float(value.rstrip("% ")) / 100 * self.white if isinstance(value, str) else value

    def samples(self, pixels: Array, alpha: Array | None) -> Samples:
        """The visible samples of the whole image, for `analysis.levels.histogram`, even if `pixels` are a slab's."""
        return self.slab.pooled(self.position, pixels, alpha) if self.slab else visible(pixels, alpha)

    def samples_of_all_channels(self, pixels: Array, alpha: Array | None) -> Samples:
        """Like `samples`, but as one channel, so that a pixel which lacks some channels still gives the others."""
        if self.missing is None or pixels.shape != self.missing.shape or pixels.shape[2] == 1:
            return self.samples(pixels, alpha)
        counted = np.dstack([self.counted(channel) for channel in range(pixels.shape[2])])
        return self.samples(pixels.reshape(len(pixels), -1, 1), counted.reshape(len(pixels), -1))

    def mean_over_rows(self, by_row: Callable[[], Array]) -> Array:
        """The mean over the whole image's rows of a measure that has an entry for each of the input's."""
        if (slab := self.slab) is None:
            return by_row().mean(axis=0)
        key = self.position, self.band, "mean over rows"
        return slab.total(key, lambda: by_row()[slab.own].sum(axis=0), operator.add) / slab.height

    def resolve(self, **parameters: Any) -> None:
        """Report what "auto" and derived parameters came to, as JSON values that can be sent again."""
        self.resolved.update(parameters)

    def estimate(self, **by_products: Any) -> None:
        """Report by-products, as JSON values."""
        self.estimates.update(by_products)

    def warn(self, code: str, detail: str) -> None:
        self.notices.append(Notice(code, detail))
