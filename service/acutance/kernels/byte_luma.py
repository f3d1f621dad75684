"""The luma of 8-bit colour, without a float copy of the image. The arithmetic is that of `luma`."""

from typing import Any

import numpy as np

from acutance.image import Array
from acutance.kernels.filters import Filter
from acutance.kernels.jit import kernel, reads, subroutine, writes
from acutance.kernels.rounding import Rounding

_RED, _BLUE = np.float32(0.299), np.float32(0.114)
_ALMOST_HALF = np.nextafter(np.float32(0.5), np.float32(0))
_BLACK, _WHITE = np.float32(0), np.float32(255)
_BYTE = np.dtype(np.uint8)


@subroutine
def _pixel(colour: Array, index: int) -> Any:
    """Red, green, blue and luma."""
    red, green = np.float32(colour[3 * index]), np.float32(colour[3 * index + 1])
    blue = np.float32(colour[3 * index + 2])
    return red, green, blue, green + _RED * (red - green) + _BLUE * (blue - green)


@kernel((reads(np.uint8, 1), writes(np.uint8, 1)))
def _rounded_luma(colour: Array, out: Array) -> None:
    for index in range(len(out)):
        out[index] = np.int32(_pixel(colour, index)[3] + _ALMOST_HALF)


@kernel((reads(np.uint8, 1), reads(np.float32, 1), writes(np.float32, 1)))
def _relit(colour: Array, new: Array, out: Array) -> None:
    for index in range(len(new)):
        red, green, blue, old = _pixel(colour, index)
        level = new[index]
        out[3 * index], out[3 * index + 1], out[3 * index + 2] = (
            red - old + level,
            green - old + level,
            blue - old + level,
        )


@kernel((reads(np.uint8, 1), reads(np.float32, 1), writes(np.uint8, 1)))
def _relit_and_rounded(colour: Array, new: Array, out: Array) -> None:
    for index in range(len(new)):
        red, green, blue, old = _pixel(colour, index)
        level = new[index]
        out[3 * index] = np.int32(min(max(red - old + level, _BLACK), _WHITE) + _ALMOST_HALF)
        out[3 * index + 1] = np.int32(min(max(green - old + level, _BLACK), _WHITE) + _ALMOST_HALF)
        out[3 * index + 2] = np.int32(min(max(blue - old + level, _BLACK), _WHITE) + _ALMOST_HALF)


ROUNDED_LUMA = Filter(
    lambda band, out, _top: _rounded_luma(band.ravel(), out.ravel()), reads=_BYTE, writes=_BYTE, channels=1
)


def is_full_byte(rounding: Rounding) -> bool:
    return rounding.dtype == _BYTE and rounding.high == 255


def through_rounded_luma(grey: Filter, plane: Array) -> Filter:
    """Gives 8-bit colour the luma that `grey`, which has no margins, makes of `plane`, its rounded luma."""

    def new_luma(top: int, rows: int) -> Array:
        given = plane[top : top + rows]
        new = np.empty(given.shape, np.float32)
        grey.run(given, new, top)
        return new.ravel()

    def run(band: Array, out: Array, top: int) -> None:
        _relit(band.ravel(), new_luma(top, len(band)), out.ravel())

    def rounded(rounding: Rounding) -> Filter | None:
        def run_rounded(band: Array, out: Array, top: int) -> None:
            if rounding.clipped:
                _relit_and_rounded(band.ravel(), new_luma(top, len(band)), out.ravel())
            else:  # Only the longer way can tell whether anything is clipped.
                exact = np.empty(band.shape, np.float32)
                run(band, exact, top)
                rounding(exact, out)

        return Filter(run_rounded, reads=_BYTE, writes=_BYTE) if is_full_byte(rounding) else None

    return Filter(run, reads=_BYTE, rounded=rounded)
