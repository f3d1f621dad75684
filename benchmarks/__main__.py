"""Prints every table of docs/performance.md. The exit status is 1 if a target is missed."""

import subprocess
import sys

statuses = []
for command in (["benchmarks.speed", "--markdown"], ["benchmarks.serving"], ["benchmarks.growth"]):
    statuses.append(subprocess.run([sys.executable, "-m", *command], check=False).returncode)
    print(flush=True)
sys.exit(int(any(statuses)))
