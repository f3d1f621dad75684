"""The steps that make a plane's gradients sparse. Differences are forward ones, and wrap round.

Each step finds a target for the gradients, and gives its negative divergence, which is what the solvers' Fourier step
needs. Planes lie on a `fast_grid`.
"""

from typing import Any

import numpy as np

from acutance.compiler import simd
from acutance.compiler.jit import FLOAT, kernel, reads, subroutine, writes
from acutance.image import Array
from acutance.numerics.spectra.butterflies import LANES, VECTOR_BYTES

RELAXATION = np.float32(1.7)
"""How far a Douglas–Rachford step overshoots. Anything under 2 converges, and 1.5 to 1.8 is the usual choice."""
_LAST_LANE = LANES - 1
_NO_STATE = np.empty((0, 0, 0), np.float32)


@subroutine
def _cut(x: Any, y: Any, threshold: Any) -> Any:
    """The share of a vector's length that soft thresholding takes off."""
    return threshold / simd.maximum(simd.sqrt(simd.multiply_add(x, x, y * y)), threshold)


@kernel((reads(np.float32, 2), FLOAT, writes(np.float32, 3), writes(np.float32, 2), writes(np.float32, 1)))
def _sparse_step(scene: Array, threshold: np.float32, state: Array, out: Array, above: Array) -> None:
    rows, columns = scene.shape
    zero, size, is_soft = simd.zeros(scene, VECTOR_BYTES), scene.size, len(state) > 0
    one, limit, relaxation = simd.splat(np.float32(1), zero), simd.splat(threshold, zero), simd.splat(RELAXATION, zero)
    for y in range(rows):
        row, below, before = y * columns, (y + 1) % rows * columns, zero
        for x in range(0, columns, LANES):
            here = simd.load(scene, row + x, zero)
            after = simd.load(scene, row + (x + LANES if x + LANES < columns else 0), zero)
            dx, dy = simd.advanced(here, after, 1) - here, simd.load(scene, below + x, zero) - here
            if is_soft:
                held_x, held_y = simd.load(state, row + x, zero), simd.load(state, size + row + x, zero)
                kept = one - _cut(held_x, held_y, limit)
                held_x, held_y = held_x + relaxation * (dx - kept * held_x), held_y + relaxation * (dy - kept * held_y)
                simd.store(state, row + x, held_x)
                simd.store(state, size + row + x, held_y)
                cut = _cut(held_x, held_y, limit)
                dx, dy = (one - cut - cut) * held_x, (one - cut - cut) * held_y
            else:
                is_edge = simd.multiply_add(dx, dx, dy * dy) >= limit * limit
                dx, dy = simd.where(is_edge, dx, zero), simd.where(is_edge, dy, zero)
            simd.store(out, row + x, simd.advanced(before, dx, _LAST_LANE) - dx + simd.load(above, x, zero) - dy)
            simd.store(above, x, dy)
            before = dx
        simd.store(out, row, simd.load(out, row, zero) + simd.advanced(before, zero, _LAST_LANE))
    for x in range(0, columns, LANES):
        simd.store(out, x, simd.load(out, x, zero) + simd.load(above, x, zero))


def total_variation_step(scene: Array, threshold: float, state: Array, out: Array) -> Array:
    """One relaxed Douglas–Rachford step of soft thresholding. `state` is (2, rows, columns), and starts at zero."""
    _sparse_step(scene, np.float32(threshold), state, out, np.zeros(scene.shape[1], np.float32))
    return out


def strong_edges_step(scene: Array, threshold: float, out: Array) -> Array:
    """The target is the scene's own gradient where that reaches the threshold, and zero elsewhere."""
    _sparse_step(scene, np.float32(threshold), _NO_STATE, out, np.zeros(scene.shape[1], np.float32))
    return out
