"""A short command loads only what it needs, and explains a wait."""

import json
import subprocess
import sys

import numpy as np

from acutance.pipeline.limits import Limits
from acutance.pipeline.validation import validate_pipeline
from tests.servers import COMMAND, environment

FRESH_PROCESS = """
import json, sys
from acutance.pipeline.limits import Limits
from acutance.pipeline.validation import validate_pipeline
pipeline = validate_pipeline(json.loads(sys.argv[1]), Limits())
assert "acutance.ops.smoothing.blurs" in sys.modules and "acutance.ops.edges" not in sys.modules
print(json.dumps([pipeline.filled_in(), pipeline.model_dump(mode="json", exclude_unset=True)]))
"""


def test_a_pipeline_is_the_same_when_only_its_own_ops_are_loaded():
    given = {"steps": [{"op": "gaussian", "Sigma": 2}, {"op": "negate", "id": "dark"}], "border": "WRAP"}
    command = [sys.executable, "-c", FRESH_PROCESS, json.dumps(given)]
    printed = subprocess.run(command, env=environment(), stdout=subprocess.PIPE, check=True).stdout
    expected = validate_pipeline(given, Limits())
    assert json.loads(printed) == [expected.filled_in(), expected.model_dump(mode="json", exclude_unset=True)]


def test_only_the_first_run_says_that_it_compiles(tmp_path):
    np.save(tmp_path / "in.npy", np.ones((4, 4), np.float32))
    pipeline = '{"steps": [{"op": "abs"}], "metrics": []}'
    command = [*COMMAND, "run", tmp_path / "in.npy", "-p", pipeline, "-o", tmp_path / "out.npy"]
    env = environment(kernel_cache=tmp_path / "kernels")
    first, second = (subprocess.run(command, env=env, capture_output=True, text=True, check=True) for _ in range(2))
    assert first.stderr.count("compiling") == 1
    assert str(tmp_path / "kernels") in first.stderr
    assert second.stderr == ""
