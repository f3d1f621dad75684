"""The contract between a local operation and the machinery that runs it a band of rows at a time."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import cv2
import numpy as np

from acutance.engine.borders import Border, Margins
from acutance.image import Array

FLOAT32 = np.dtype(np.float32)

MIN_COLUMNS = 64
"""A filter with a window, even of 1×1, never sees a narrower band, so its rows can end with an overlapping vector."""
_NO_WINDOW = Margins()

BandFunction: TypeAlias = Callable[[Array, Array, int], None]
Shortcut: TypeAlias = Callable[[Array, Array, int, int], None]
Curve: TypeAlias = Callable[[Array], Array]


@dataclass(eq=False)
class Stopwatch:
    """Adds up the time of one step's filters. Steps that are fused into one chain are told apart by it."""

    position: int | None = None
    """The step's index in its pipeline."""
    seconds: float = 0


@dataclass(frozen=True, eq=False)
class Filter:
    """A step whose every result pixel depends only on a window of its input."""

    run: BandFunction
    """`run(padded, out, top)` fills `out`, whose first row is the image's row `top`, from the same rows with their
    margins. Both are C-contiguous (rows, columns, channels). It is called from many threads at once, must not write
    to `padded`, and must give the same pixels however the image is cut into bands."""
    margins: Margins = _NO_WINDOW
    """Left out by a filter that has no window. Its bands are exactly as wide as the image."""
    reads: np.dtype[Any] = FLOAT32
    """The dtype of `padded`: float32, or the source's own."""
    writes: np.dtype[Any] = FLOAT32
    """The dtype of `out`: float32, or an integer depth where that is exact."""
    channels: int | None = None
    """The channel count of `out`, where it is not the input's."""
    curve: Curve | None = None
    """For a filter that maps each sample alone: that map, on float32. It is tabulated for integer images."""
    table: Array | None = None
    """For a filter that looks integer samples up: the result for each bit pattern."""
    shortcut: Shortcut | None = None
    """A faster way to the very same result: `shortcut(pixels, out, start, stop)` reads the whole unpadded image and
    fills those rows of the whole result. It is used when the filter runs alone or, on a small image, among others that
    have one."""
    rounded: Callable[[Any], "Filter | None"] | None = None
    """Given the final `Rounding`, a filter that does this one's work and that rounding in one pass, or None if it has
    none for that depth. It gives the very same pixels, and tells the `Rounding` if it clips."""
    border: Border = "reflect"
    stopwatch: Stopwatch = field(default_factory=Stopwatch)

    @property
    def has_window(self) -> bool:
        return self.margins is not _NO_WINDOW


def curve_filter(curve: Curve) -> Filter:
    """A filter from a function of float32 arrays that maps each sample alone and leaves its argument as it is."""

    def run(band: Array, out: Array, _top: int) -> None:
        out[...] = curve(band)

    return Filter(run, curve=curve)


def streaming(step: Filter) -> Filter:
    """For a filter with no margins and no scratch arrays, which gains nothing from bands."""
    return replace(step, shortcut=lambda pixels, out, start, stop: step.run(pixels[start:stop], out[start:stop], start))


def per_channel(run_plane: Callable[[Array, Array], None]) -> BandFunction:
    """Adapt `run_plane(padded, out)`, which takes C-contiguous (rows, columns) planes."""

    def run(padded: Array, out: Array, _top: int) -> None:
        if out.shape[2] == 1:
            run_plane(padded[..., 0], out[..., 0])
            return
        planes = np.empty((3, *out.shape[:2]), out.dtype)
        for plane, result in zip(split_channels(padded), planes, strict=True):
            run_plane(plane, result)
        cv2.merge(list(planes), out)

    return run


def split_channels(pixels: Array) -> list[Array]:
    """C-contiguous (rows, columns) planes."""
    return [pixels[..., 0]] if pixels.shape[2] == 1 else list(cv2.split(pixels))


def merge_channels(planes: list[Array]) -> Array:
    return np.ascontiguousarray(planes[0])[..., None] if len(planes) == 1 else cv2.merge(planes)
