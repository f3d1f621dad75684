"""PNG's Paeth predictor, for vectors of int16."""

from typing import Any

from acutance.compiler import simd
from acutance.compiler.jit import subroutine


@subroutine
def paeth(left: Any, above: Any, corner: Any) -> Any:
    """Whichever of the three is nearest to left + above − corner.

    That depends only on where 3·corner − left − above falls against `left` and `above`, which takes fewer steps to find
    than the three distances do.
    """
    turn = corner + corner + corner - above - left
    low, high = simd.minimum(left, above), simd.maximum(left, above)
    return simd.where(turn <= low, high, simd.where(turn >= high, low, corner))
