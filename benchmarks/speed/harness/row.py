"""How a piece of work and its peers are declared."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import acutance
from acutance.image import Array, Depth


@dataclass(frozen=True)
class Peer:
    """Another library's way to the same result."""

    library: str
    run: Callable[[Any], Any]
    """Takes the row's input, and gives anything that `np.asarray` reads. A lazy libvips image needs `.numpy()`."""
    _: KW_ONLY
    tolerance: float | None = None
    """The largest difference between the results, in levels. None where the definitions differ."""
    outliers: float = 0
    """The share of samples that may differ by more."""
    rim: int = 0
    """How many pixels at the edges are not compared, where the borders differ."""
    setup: Callable[[Array], Any] | None = None
    """Turns the input into what `run` takes, outside the timing."""
    side: int | None = None
    """For a peer that would take many seconds: both it and we are timed on a square of this side."""


@dataclass(frozen=True)
class Row:
    """One piece of work. With no peers, only our own time is shown."""

    work: str
    steps: Sequence[Mapping[str, Any]]
    peers: Sequence[Peer] = ()
    _: KW_ONLY
    depth: Depth = "uint8"
    colour: bool = False
    prepare: Callable[[Array], Array] | None = None
    """Turns the photo, grey or colour, into the input, outside the timing. See `after`."""
    images: Callable[[Array], Mapping[str, Array]] | None = None
    """Makes the further images that the steps name from the input, outside the timing."""
    fields: Mapping[str, Any] = field(default_factory=dict)
    """The pipeline's other fields, such as `border` or `output`."""
    side: int | None = None
    """For work that would take many seconds: the side of the square of the photo that it is timed on."""
    call: Callable[[Array], Any] | None = None
    """For work that is not a pipeline: the library call to time."""

    def ours(self, pixels: Array) -> Callable[[], Any]:
        """The public library call on this input, ready to be timed."""
        if (call := self.call) is not None:
            return lambda: call(pixels)
        pipeline = {"steps": list(self.steps), "metrics": [], **self.fields}
        images = self.images(pixels) if self.images else None
        return lambda: acutance.process(pixels, pipeline, images=images).image


def after(*steps: Mapping[str, Any]) -> Callable[[Array], Array]:
    """A `prepare` that runs these steps on the photo, to add noise or blur."""
    return lambda photo: acutance.process(photo, {"steps": list(steps), "metrics": []}).image


def vips(pixels: Array) -> Any:
    """The pixels as a libvips image, without a copy."""
    import pyvips

    return pyvips.Image.new_from_array(pixels)
