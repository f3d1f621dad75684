"""The benchmark's own checks must be able to fail."""

import numpy as np
import pytest

from benchmarks.speed.harness import Peer, Row
from benchmarks.speed.harness.measure import Bench, disagreement
from benchmarks.speed.harness.table import table

ONE_CORNER_OFF = np.pad([[3.0]], (0, 9))


@pytest.mark.parametrize(
    ("theirs", "allowance", "expected"),
    [
        (ONE_CORNER_OFF, {"tolerance": 2}, "1% differ, by up to 3"),
        (ONE_CORNER_OFF, {"tolerance": 3}, None),
        (ONE_CORNER_OFF, {"tolerance": 0, "rim": 1}, None),
        (ONE_CORNER_OFF, {"tolerance": 0, "outliers": 0.01}, None),
        (np.full((10, 10), np.nan), {"tolerance": 3}, "100% differ, by up to nan"),
        (np.zeros((10, 9)), {"tolerance": 3}, "shapes differ: (10, 10) and (10, 9)"),
    ],
)
def test_disagreement(theirs, allowance, expected):
    assert disagreement(np.zeros((10, 10, 1)), theirs, Peer("SciPy", np.copy, **allowance)) == expected


def test_a_wrong_peer_shows_in_the_table():
    peers = [Peer("right", np.invert, tolerance=0), Peer("wrong", np.copy, tolerance=0)]
    measurement = Bench(quick=True).measure(Row("negate", [{"op": "negate"}], peers, side=64))
    _, _, right, wrong = table([measurement], markdown=True).splitlines()
    assert "agrees" in right
    assert "100% differ" in wrong
    assert measurement.disagrees
