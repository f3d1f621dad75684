"""Looks bytes up in a table, 64 at a time on processors that can hold 256 bytes in four registers."""

from typing import Any

import cv2
import numpy as np
from llvmlite import ir

from acutance.compiler import simd, vectors
from acutance.compiler.jit import kernel, reads, writes
from acutance.compiler.numba_internals import cgutils, types
from acutance.compiler.x86 import call_x86, has_feature
from acutance.image import Array

_WIDTH = 64
_BYTES = ir.VectorType(ir.IntType(8), _WIDTH)


def _emit_look_up(builder: Any, given: Any, quarters: list[Any]) -> Any:
    low, high = (call_x86(builder, "avx512.vpermi2var.qi.512", quarters[at], given, quarters[at + 1]) for at in (0, 2))
    return builder.select(builder.icmp_signed("<", given, ir.Constant(_BYTES, None)), high, low)


def _emit_interleave(builder: Any, planes: list[Any]) -> Any:
    if len(planes) == 1:
        return planes[0]
    even, odd = (_emit_interleave(builder, planes[first::2]) for first in (0, 1))
    count = even.type.count
    order = [lane + side for lane in range(count) for side in (0, count)]
    return builder.shuffle_vector(even, odd, ir.Constant(ir.VectorType(ir.IntType(32), len(order)), order))


@vectors.instruction
def _look_up_vector(_typing: Any, samples: Any, planes: Any, out: Any, index: Any) -> Any:
    """False, with nothing done, when compiled for a processor without AVX-512 VBMI."""

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        if not has_feature(context, "avx512vbmi"):
            return cgutils.false_bit

        def load(kind: Any, array: Any, at: Any) -> Any:
            return builder.load(vectors.emit_address(context, builder, kind, array, at, _WIDTH), align=1)

        given, size = load(samples, values[0], values[3]), out.dtype.bitwidth // 8
        quarters = [load(planes, values[1], ir.IntType(64)(at)) for at in range(0, 256 * size, _WIDTH)]
        found = [_emit_look_up(builder, given, quarters[at : at + 4]) for at in range(0, 4 * size, 4)]
        address = vectors.emit_address(context, builder, out, values[2], values[3], _WIDTH)
        result = builder.bitcast(_emit_interleave(builder, found), ir.VectorType(ir.IntType(8 * size), _WIDTH))
        builder.store(result, address, align=1)
        return cgutils.true_bit

    return types.boolean(samples, planes, out, types.int64), emit


@kernel(*[(reads(np.uint8, 1), reads(np.uint8, 2), writes(word, 1)) for word in (np.uint8, np.uint16, np.uint32)])
def _look_up_vectors(samples: Array, planes: Array, out: Array) -> bool:
    """Row k of `planes` holds byte k of every entry."""
    for start in simd.starts(len(samples), _WIDTH):  # noqa: SIM110 - Numba cannot compile a generator.
        if not _look_up_vector(samples, planes, out, start):
            return False
    return True


def look_up_bytes(samples: Array, table: Array, out: Array) -> None:
    """All three are C-contiguous. `samples` is uint8, and the table has 256 entries of the dtype of `out`."""
    planes = np.ascontiguousarray(table.view(np.uint8).reshape(256, -1).T)
    words = out.reshape(-1).view(f"u{out.itemsize}")
    if samples.size < _WIDTH or not _look_up_vectors(samples.reshape(-1), planes, words):
        cv2.LUT(samples.reshape(len(samples), -1), table, out.reshape(len(out), -1))
