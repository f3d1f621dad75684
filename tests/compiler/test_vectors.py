"""The shuffles that kernels are built from, run on NumPy arrays in place of registers."""

from types import SimpleNamespace

import numpy as np
import pytest

from acutance.compiler.vectors import emit_transposed


@pytest.mark.parametrize("lanes", [8, 16])
def test_the_shuffles_transpose_at_either_width(lanes):
    """A processor compiles only one of the two."""

    def shuffle_vector(first, second, order):
        return np.concatenate([first, second])[[lane.constant for lane in order.constant]]

    square = np.arange(lanes**2).reshape(lanes, lanes)
    assert np.array_equal(emit_transposed(SimpleNamespace(shuffle_vector=shuffle_vector), list(square)), square.T)
