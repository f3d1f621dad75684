"""No server error and no reply outside the schema. For a longer run, set FUZZ_EXAMPLES and FUZZ_SEED."""

import os
import subprocess
import sys

from acutance.ops import all_ops
from tests.servers import ROOT, running_service


def test_generated_requests_get_only_documented_answers(tmp_path):
    command = [
        sys.executable, "-m", "schemathesis.cli", "--config-file", ROOT / "tests/gateway/schemathesis.toml", "run",
        "--phases=examples,fuzzing", "--no-shrink",
        "--max-examples", os.environ.get("FUZZ_EXAMPLES", "20"), "--seed", os.environ.get("FUZZ_SEED", "1"),
    ]  # fmt: skip
    with running_service(max_pixels=200_000, timeout_seconds=3, job_timeout_seconds=3) as server:
        env = os.environ | {"PYTHONPATH": os.pathsep.join([str(ROOT / "service"), str(ROOT)])}
        run = subprocess.run([*command, f"{server.url}/openapi.json"], cwd=tmp_path, env=env)
        assert not [line for line in server.log() if line["level"] == "error"]
        assert run.returncode == 0
        metrics = server.client.get("/metrics").text
    assert not [name for name in all_ops() if f'acutance_op_duration_seconds_count{{op="{name}"}}' not in metrics]
