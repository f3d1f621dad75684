"""Instructions that only some x86 processors have, and what stands in for them elsewhere."""

from typing import Any

from llvmlite import ir

from acutance.compiler import vectors
from acutance.compiler.numba_internals import cgutils, processor_features


def has_feature(context: Any, feature: str) -> bool:
    """Whether the code is being compiled for a processor with this x86 extension."""
    return f"+{feature}" in processor_features(context)


def call_x86(builder: Any, name: str, *arguments: Any) -> Any:
    """Emit an x86 instruction whose result has the type of its first argument."""
    signature = ir.FunctionType(arguments[0].type, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, f"llvm.x86.{name}"), arguments)


@vectors.instruction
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
