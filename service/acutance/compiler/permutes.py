"""Reorders lanes by indexes that are known only at run time, with the processor's own instruction where it has one."""

from typing import Any

from llvmlite import ir
from numba.core import cgutils

from acutance.compiler import simd


def has_feature(context: Any, feature: str) -> bool:
    """Whether the code is being compiled for a processor with this x86 extension."""
    return f"+{feature}" in context.codegen().magic_tuple()[2].split(",")


def call_x86(builder: Any, name: str, *arguments: Any) -> Any:
    """Emit an x86 instruction whose result has the type of its first argument."""
    signature = ir.FunctionType(arguments[0].type, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, f"llvm.x86.{name}"), arguments)


@simd.instruction
def permute(_typing: Any, vector: Any, order: Any) -> Any:
    """Lane i of eight float32 lanes takes lane `order[i]`."""

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        if has_feature(context, "avx2"):
            return call_x86(builder, "avx2.permps", *values)
        result = ir.Constant(values[0].type, ir.Undefined)
        for lane in map(ir.IntType(32), range(vector.count)):
            chosen = builder.extract_element(values[0], builder.extract_element(values[1], lane))
            result = builder.insert_element(result, chosen, lane)
        return result

    return vector(vector, order), emit
