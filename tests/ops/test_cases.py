"""Small inputs with known answers, from textbook examples, GNU Octave 7.3 and a float64 reference."""

import json
from pathlib import Path

import numpy as np
import pytest

from tests.support import run

CASES = [json.loads(line) for line in (Path(__file__).parents[1] / "data/cases.jsonl").read_text().splitlines()]


@pytest.mark.parametrize("case", CASES, ids=lambda case: "+".join(step["op"] for step in case["pipeline"]["steps"]))
def test_known_answer(case):
    fields = dict(case["pipeline"])
    result = run(np.asarray(case["image"], case["dtype"]), *fields.pop("steps"), **fields)
    assert result.shape == np.shape(case["expected"])
    assert np.abs(result - np.asarray(case["expected"])).max() <= case["tolerance"]
