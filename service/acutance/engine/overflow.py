"""Notices values that have grown to infinity or NaN."""

import numpy as np

from acutance.compiler.jit import kernel, reads
from acutance.errors import ParameterError
from acutance.image import Array

_EXPONENT = np.uint32(0x7F800000)
"""These bits of a float32 are all set in infinity and NaN, and in nothing else."""


class Overflow(ParameterError):
    """`position` is that of the step whose result overflowed, where a later one may have been computing it."""

    def __init__(self, position: int | None = None) -> None:
        super().__init__("", "The values have grown beyond what float32 holds. Use a smaller gain, rate or exponent.")
        self.position = position


@kernel((reads(np.uint32, 1),))
def _largest_exponent(bits: Array) -> np.uint32:
    largest = np.uint32(0)
    for index in range(len(bits)):
        largest = max(largest, np.uint32(bits[index] & _EXPONENT))
    return largest


def all_finite(values: Array) -> bool:
    if values.dtype == np.float32 and values.flags.c_contiguous and values.flags.aligned:
        return bool(_largest_exponent(values.reshape(-1).view(np.uint32)) != _EXPONENT)
    return values.dtype.kind != "f" or bool(np.isfinite(values).all())


def check_finite(values: Array, position: int | None = None) -> Array:
    if not all_finite(values):
        raise Overflow(position)
    return values
