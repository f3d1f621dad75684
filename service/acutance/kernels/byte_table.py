"""Looks bytes up in a table of bytes, 64 at a time on processors that can hold the whole table in registers."""

from typing import Any

import cv2
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from acutance.image import Array
from acutance.kernels import simd
from acutance.kernels.jit import kernel, reads, writes
from acutance.kernels.permutes import call_x86, has_feature

_WIDTH = 64
_BYTES = ir.VectorType(ir.IntType(8), _WIDTH)


@simd.instruction
def _look_up_vector(_typing: Any, samples: Any, table: Any, out: Any, index: Any) -> Any:
    """False, with nothing done, when compiled for a processor without AVX-512 VBMI."""

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        if not has_feature(context, "avx512vbmi"):
            return cgutils.false_bit
        given = builder.load(simd.emit_address(context, builder, samples, values[0], values[3], _WIDTH), align=1)
        quarters = [
            builder.load(simd.emit_address(context, builder, table, values[1], ir.IntType(64)(at), _WIDTH), align=1)
            for at in range(0, 256, _WIDTH)
        ]
        low, high = (
            call_x86(builder, "avx512.vpermi2var.qi.512", quarters[at], given, quarters[at + 1]) for at in (0, 2)
        )
        found = builder.select(builder.icmp_signed("<", given, ir.Constant(_BYTES, None)), high, low)
        builder.store(found, simd.emit_address(context, builder, out, values[2], values[3], _WIDTH), align=1)
        return cgutils.true_bit

    return types.boolean(samples, table, out, types.int64), emit


@kernel((reads(np.uint8, 1), reads(np.uint8, 1), writes(np.uint8, 1)))
def _look_up_vectors(samples: Array, table: Array, out: Array) -> bool:
    whole = len(samples) - len(samples) % _WIDTH
    for index in range(0, whole, _WIDTH):
        if not _look_up_vector(samples, table, out, index):
            return False
    for index in range(whole, len(samples)):
        out[index] = table[samples[index]]
    return True


def look_up_bytes(samples: Array, table: Array, out: Array) -> None:
    """All three are C-contiguous uint8, and the table has 256 entries."""
    if not _look_up_vectors(samples.reshape(-1), table, out.reshape(-1)):
        cv2.LUT(samples.reshape(len(samples), -1), table, out.reshape(len(out), -1))
