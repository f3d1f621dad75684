"""Filters that work on a band's colour planes, with the help of maps that were measured on a small copy."""

from collections.abc import Callable
from typing import Any

import cv2
import numpy as np

from acutance.engine.stage import Filter, split_channels
from acutance.image import Array
from acutance.numerics.coarse import enlarged


def planes_filter(work: Callable[[list[Array], int], list[Array]], dtype: np.dtype[Any]) -> Filter:
    """`work(planes, top)` gives new float32 planes. NumPy is far faster on those than on interleaved colour."""

    def run(band: Array, out: Array, top: int) -> None:
        planes = work(split_channels(band), top)
        if len(planes) == 1:
            out[..., 0] = planes[0]
        else:
            cv2.merge(planes, out)

    return Filter(run, reads=dtype)


def varying_linear(
    gains: Array, offsets: Array, cell: int, limits: tuple[float, float], dtype: np.dtype[Any]
) -> Filter:
    """gain·f + offset, where both are given for each channel of each cell and vary smoothly between the cells.

    A sample is not taken beyond `limits`.
    """
    maps = [split_channels(np.ascontiguousarray(values, np.float32)) for values in (gains, offsets)]

    def work(planes: list[Array], top: int) -> list[Array]:
        results = []
        for plane, gain, offset in zip(planes, *maps, strict=True):
            result = enlarged(gain, cell, top, plane.shape)
            result *= plane
            result += enlarged(offset, cell, top, plane.shape)
            results.append(result.clip(*limits, out=result))
        return results

    return planes_filter(work, dtype)
