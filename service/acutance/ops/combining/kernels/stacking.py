"""Merges a band of one image with the same rows of other frames."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from acutance.compiler.jit import BOOL, DEPTHS, FLOAT, kernel, reads, writes
from acutance.engine import parallel
from acutance.image import Array

Layer: TypeAlias = Callable[[int, int], tuple[Array, Array | None]]
"""`layer(top, bottom)` gives those rows, of any depth, and a mask of the pixels that count if not all do."""

_STACK_SAMPLES = 1 << 21
_FEW = 16
"""Up to this many frames, exchanging whole bands is faster than sorting each pixel's values."""


@kernel(*[(reads(depth, 1), FLOAT, BOOL, writes(np.float32, 1)) for depth in DEPTHS])
def _weigh(values: Array, weight: float, add: bool, out: Array) -> None:
    for index in range(len(out)):
        out[index] = np.float32(values[index]) * weight + (out[index] if add else np.float32(0))


def stacked_mean(band: Array, layers: Sequence[Layer], weights: Sequence[float], top: int, out: Array) -> None:
    """`weights` starts with the band's own. Where nothing has weight, the band stays."""
    _weigh(band.ravel(), weights[0], False, out.ravel())
    total: Array = np.array(weights[0], np.float32)
    for layer, weight in zip(layers, weights[1:], strict=True):
        values, counts = layer(top, top + len(band))
        share = np.float32(weight) if counts is None else np.float32(weight) * counts[..., None]
        if counts is None and values.shape == out.shape:
            _weigh(values.ravel(), weight, True, out.ravel())
        else:
            out += values * share
        total = total + share
    out /= total
    if not total.all():
        np.copyto(out, band, where=total == 0)


def stacked_median(band: Array, layers: Sequence[Layer], top: int, out: Array) -> None:
    depth = 1 + len(layers)
    for start, stop in parallel.spans(len(band), max(1, _STACK_SAMPLES // (depth * band[0].size))):
        stack = np.empty((depth, *band[start:stop].shape), np.float32)
        stack[0] = band[start:stop]
        count: Array = np.array(depth)
        for place, layer in zip(stack[1:], layers, strict=True):
            place[...], counts = layer(top + start, top + stop)
            if counts is not None:
                place[~counts] = np.inf
                count = count - ~counts[None, ..., None]
        _sort(stack)
        lower, upper = (
            np.take_along_axis(stack, rank, 0)[0] if count.ndim else stack[rank]
            for rank in ((count - 1) // 2, count // 2)
        )
        out[start:stop] = (lower + upper) / 2


def _sort(stack: Array) -> None:
    if len(stack) > _FEW:
        stack.sort(axis=0)
        return
    for turn in range(len(stack)):
        for index in range(turn % 2, len(stack) - 1, 2):
            lesser = np.minimum(stack[index], stack[index + 1])
            np.maximum(stack[index], stack[index + 1], out=stack[index + 1])
            stack[index] = lesser
