"""Measures the tables of docs/performance.md. The exit status is 1 if one fails, or a result differs from a peer's."""

import argparse
import os
import platform
import re
import subprocess
import sys
from pathlib import Path

PAGE = Path(__file__).parents[1] / "docs" / "performance.md"
TABLES = {
    "requests": ["benchmarks.requests"],
    "commands": ["benchmarks.commands"],
    "gigapixels": ["benchmarks.commands", "--no-start", "--megapixels", "2500"],
    "serving": ["benchmarks.serving"],
    "growth": ["benchmarks.growth"],
    "estimates": ["benchmarks.estimates"],
    "ops": ["benchmarks.speed", "--markdown", "--quick"],
}


def machine() -> str:
    """Linux only, as several of the benchmarks are."""
    said = dict(re.findall(r"^(model name|flags)\s*: (.*)", Path("/proc/cpuinfo").read_text(), re.MULTILINE))
    flags = said.get("flags", "").split()
    vectors = " with AVX-512" if "avx512f" in flags else " with AVX2" if "avx2" in flags else ""
    cores = f"{len(os.sched_getaffinity(0))} cores of {said.get('model name', platform.machine())}{vectors}"
    return f"{cores}, {'virtual, ' * ('hypervisor' in flags)}Python {platform.python_version()}"


def with_table(page: str, name: str, table: str) -> str:
    """The page with new text between a table's two markers."""
    before, opening, rest = page.partition(f"<!-- {name} -->\n")
    _, closing, after = rest.partition("<!-- end -->\n")
    if not (opening and closing):
        raise SystemExit(f"{PAGE} lacks <!-- {name} --> or the <!-- end --> after it.")
    return f"{before}{opening}{table}{closing}{after}"


def main() -> int:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("tables", nargs="*", help=f"any of {', '.join(TABLES)}; by default all")
    parser.add_argument("--write", action="store_true", help="put each table into the page as it is finished")
    parser.add_argument("--photo", type=Path, help="a colour JPEG for the requests, instead of the built-in mosaic")
    parser.add_argument("--cpu-time", action="store_true", help="time the requests so, on a machine that is not idle")
    arguments = parser.parse_args()
    if unknown := set(arguments.tables) - TABLES.keys():
        parser.error(f"there is no table {min(unknown)!r}. Choose from {', '.join(TABLES)}.")
    failed = False
    for name in arguments.tables or TABLES:
        options, method = [], ""
        if name == "requests":
            options = ["--photo", str(arguments.photo)] * bool(arguments.photo) + ["--cpu-time"] * arguments.cpu_time
            picture = "a phone's photo" if arguments.photo else "the built-in mosaic"
            method = f", on {picture}, by {'CPU time' if arguments.cpu_time else 'the clock'}"
        done = subprocess.run([sys.executable, "-m", *TABLES[name], *options], stdout=subprocess.PIPE, text=True)
        table = f"{done.stdout}\nMeasured on {machine()}{method}.\n"
        print(table, flush=True)
        if done.returncode:
            failed = True
            print(f"The table {name!r} failed{', and was not written' * arguments.write}.", file=sys.stderr)
        elif arguments.write:
            PAGE.write_text(with_table(PAGE.read_text(encoding="utf-8"), name, table), encoding="utf-8")
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
