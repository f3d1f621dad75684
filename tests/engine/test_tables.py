import numpy as np
import pytest

from acutance.engine.tables import look_up


@pytest.mark.parametrize("source", ["uint8", "uint16"])
@pytest.mark.parametrize("target", ["uint8", "uint16", "int16", "float32"])
@pytest.mark.parametrize("length", [1, 63, 64, 1001])
def test_looking_up_is_indexing(source, target, length):
    rng, levels = np.random.default_rng(0), np.iinfo(source).max + 1
    samples = rng.integers(0, levels, (1, length, 1), source)
    table = rng.normal(0, 1e4, levels).astype(np.int32 if target != "float32" else target).astype(target)
    out = np.empty(samples.shape, target)
    look_up(samples, table, out)
    assert np.array_equal(out, table[samples])
