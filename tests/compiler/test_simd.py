import numpy as np
import pytest

from acutance.compiler import simd
from acutance.compiler.jit import INT, Kernel, writes


def list_starts(length, step, out):
    count = 0
    for start in simd.starts(length, step):
        out[count] = start
        count += 1
    return count


@pytest.mark.parametrize(
    ("length", "expected"), [(0, []), (8, [0]), (9, [0, 1]), (16, [0, 8]), (23, [0, 8, 15]), (24, [0, 8, 16])]
)
def test_the_last_vector_of_a_row_ends_with_it(length, expected):
    out = np.zeros(8, np.int64)
    count = Kernel(list_starts, [(INT, INT, writes(np.int64, 1))], reorder=False)(length, 8, out)
    assert out[:count].tolist() == expected
