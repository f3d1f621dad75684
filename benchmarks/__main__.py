"""Prints every table of docs/performance.md. The exit status is 1 if a result differs from a peer's."""

import subprocess
import sys

statuses = []
for name, *options in (["requests"], ["commands"], ["serving"], ["growth"], ["speed", "--markdown"]):
    statuses.append(subprocess.run([sys.executable, "-m", f"benchmarks.{name}", *options], check=False).returncode)
    print(flush=True)
sys.exit(int(any(statuses)))
