"""The luma of 8-bit colour, without a float copy of the image. The arithmetic is that of `luma`."""

from typing import Any

import numpy as np
from llvmlite import ir

from acutance.compiler import simd, vectors
from acutance.compiler.jit import kernel, reads, subroutine, writes
from acutance.compiler.numba_internals import types
from acutance.engine.luma import luma
from acutance.engine.rounding import Rounding, round_into
from acutance.engine.stage import Filter, streaming
from acutance.image import Array

_RED, _BLUE = np.float32(0.299), np.float32(0.114)
_BYTE = np.dtype(np.uint8)
_CLEAR_OF_HALF = np.float32(0.4998)
"""A change that is this near a whole number rounds alike in every channel: float32's error here is below 0.0002."""
_PIXELS = 16
_VECTOR_BYTES = 4 * _PIXELS
_WORDS = vectors.Vector(types.int32, _PIXELS)


def _shuffled(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(ir.IntType(32), len(order)), order))


@vectors.instruction
def _load_pixels(_typing: Any, colour: Any, index: Any) -> Any:
    """A word for each pixel from a flat sample index on, with red, green and blue in its lowest bytes."""

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        given = builder.load(vectors.emit_address(context, builder, colour, values[0], values[1], 3 * _PIXELS), align=1)
        order = [3 * pixel + channel for pixel in range(_PIXELS) for channel in (0, 1, 2, 2)]
        return builder.bitcast(_shuffled(builder, given, order), context.get_value_type(_WORDS))

    return _WORDS(colour, types.int64), emit


@vectors.instruction
def _store_pixels(_typing: Any, colour: Any, index: Any, words: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> None:
        spaced = builder.bitcast(values[2], ir.VectorType(ir.IntType(8), 4 * _PIXELS))
        packed = _shuffled(builder, spaced, [4 * pixel + channel for pixel in range(_PIXELS) for channel in range(3)])
        builder.store(
            packed, vectors.emit_address(context, builder, colour, values[0], values[1], 3 * _PIXELS), align=1
        )

    return types.void(colour, types.int64, words), emit


@subroutine
def _channel(words: Any, index: int) -> Any:
    return simd.convert((words >> simd.splat(8 * index, words)) & simd.splat(255, words), np.float32)


@subroutine
def _luma(words: Any) -> Any:
    red, green, blue = _channel(words, 0), _channel(words, 1), _channel(words, 2)
    return green + simd.splat(_RED, green) * (red - green) + simd.splat(_BLUE, green) * (blue - green)


@kernel((reads(np.uint8, 1), writes(np.uint8, 1)))
def _rounded_luma(colour: Array, out: Array) -> None:
    for index in simd.starts(len(out), _PIXELS):
        level = _luma(_load_pixels(colour, 3 * index))
        simd.store(out, index, level + simd.splat(simd.ALMOST_HALF, level))


@kernel((reads(np.uint8, 1), reads(np.float32, 1), writes(np.float32, 1)))
def _relit(colour: Array, new: Array, out: Array) -> None:
    for index in range(len(new)):
        red, green = np.float32(colour[3 * index]), np.float32(colour[3 * index + 1])
        blue, level = np.float32(colour[3 * index + 2]), new[index]
        old = green + _RED * (red - green) + _BLUE * (blue - green)
        out[3 * index] = red - old + level
        out[3 * index + 1] = green - old + level
        out[3 * index + 2] = blue - old + level


@subroutine
def _stepped(words: Any, steps: Any) -> Any:
    """Each pixel's bytes plus its step, held to 0…255; and bytes that are not zero wherever that clipped."""
    zero, spread, pixels = words ^ words, simd.splat(0x010101, words), simd.reinterpret(words, np.uint8)
    up = simd.reinterpret(simd.maximum(steps, zero) * spread, np.uint8)
    down = simd.reinterpret(simd.maximum(zero - steps, zero) * spread, np.uint8)
    rise, fall = simd.minimum(up, pixels ^ simd.splat(255, pixels)), simd.minimum(down, pixels)
    return simd.reinterpret(pixels + rise - fall, np.int32), (rise ^ up) | (fall ^ down)


@kernel((reads(np.uint8, 1), reads(np.float32, 1), writes(np.uint8, 1)))
def _relit_and_rounded(colour: Array, new: Array, out: Array) -> float:
    """Returns over one half if it had to clip."""
    overshoot = black = simd.zeros(new, _VECTOR_BYTES)
    lost = none_lost = simd.zeros(out, _VECTOR_BYTES)
    white, half = simd.splat(255, black), simd.splat(simd.ALMOST_HALF, black)
    for index in simd.starts(len(new), _PIXELS):
        words = _load_pixels(colour, 3 * index)
        old, level, result = _luma(words), simd.load(new, index, black), words ^ words
        steps = simd.minimum(simd.maximum(simd.floor(level - old + half), black - white), white)
        if not simd.any_lane(simd.absolute(level - old - steps) > simd.splat(_CLEAR_OF_HALF, black)):
            # All three channels round the same way, so they can move in bytes.
            result, clips = _stepped(words, simd.convert(steps, np.int32))
            lost |= clips
        else:
            for channel in range(3):
                exact = _channel(words, channel) - old + level
                clipped = simd.minimum(simd.maximum(exact, black), white)
                overshoot = simd.maximum(simd.absolute(exact - clipped), overshoot)
                result |= simd.convert(clipped + half, np.int32) << simd.splat(8 * channel, words)
        _store_pixels(out, 3 * index, result)
    return 1 if simd.any_lane(lost != none_lost) else simd.largest(overshoot)


def _round_luma(band: Array, out: Array, _top: int) -> None:
    if out.size >= _PIXELS:
        _rounded_luma(band.ravel(), out.ravel())
    else:
        round_into(luma(band), 0, 255, out)


ROUNDED_LUMA = streaming(Filter(_round_luma, reads=_BYTE, writes=_BYTE, channels=1))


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
            if len(band) * band.shape[1] >= _PIXELS:
                rounding.note(_relit_and_rounded(band.ravel(), new_luma(top, len(band)), out.ravel()))
            else:
                exact = np.empty(band.shape, np.float32)
                run(band, exact, top)
                rounding(exact, out)

        return Filter(run_rounded, reads=_BYTE, writes=_BYTE) if is_full_byte(rounding) else None

    return Filter(run, reads=_BYTE, rounded=rounded)
