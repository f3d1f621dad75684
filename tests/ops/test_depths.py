"""Every op does something, and does the same at every depth. Registering an op enrols it here."""

import numpy as np
import pytest

from acutance.ops import all_ops
from tests.ops.small_steps import small_step, subject
from tests.support import run

IN_OWN_LEVELS = {"log", "exponential", "quantize", "spectrum", "erlang_noise", "exponential_noise", "rayleigh_noise"}
"""Their formulas count levels, as the textbook's do, and not shares of white. test_formulas has them at each depth."""
ON_WHOLE_LEVELS = {"match_histogram", "impulse_noise", "clahe"}
"""They choose among the depth's own levels, so 8 bits may be a level off."""

pytestmark = pytest.mark.parametrize("name", all_ops())


def outcome(name, pixels, **fields):
    step = small_step(name)
    if name == "average":
        return run(pixels, step | {"frames": ["other"]}, images={"other": pixels[::-1]}, **fields)
    return run(pixels, step, **fields)


def assert_alike(name, one, other, level):
    """Within a twentieth of `level`, apart from the few pixels where a rounding decides a tie."""
    allowed = 1.01 if name in ON_WHOLE_LEVELS else 0.05
    assert np.mean(np.abs(one - other) > allowed * level) < (0.03 if name == "knn_mean" else 0.005)


def test_the_same_picture_gives_the_same_result_at_8_and_16_bits_and_from_0_to_1(name):
    levels = subject(name)
    as_bytes = outcome(name, levels if levels.min() < 0 else levels.astype(np.uint8), input={"white": 255})
    if name != "quantize":
        assert as_bytes.shape != levels.shape or np.abs(as_bytes - levels).max() > 1, "Give it a subject to work on."
    if name not in IN_OWN_LEVELS:
        assert_alike(name, outcome(name, (levels / 255).astype(np.float32)) * 255, as_bytes, 1)
        if levels.min() >= 0:
            assert_alike(name, outcome(name, (levels * 257).astype(np.uint16)) / 257, as_bytes, 1)


def test_the_low_byte_of_16_bits_counts(name):
    levels = np.abs(subject(name))
    fine = np.random.default_rng(1).integers(-100, 101, levels.shape) * ((levels > 0) & (levels < 255))
    words = (levels * 257 + fine * (name not in ("remove_isolated", "deblock"))).astype(np.uint16)
    assert_alike(name, outcome(name, words), outcome(name, words.astype(np.float32), input={"white": 65535}), 20)
