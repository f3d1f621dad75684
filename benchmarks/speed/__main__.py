"""Prints the table. The exit status is 1 if a result differs from a peer's or an op has no row."""

import argparse
import pkgutil
import sys
from importlib import import_module
from pathlib import Path

import cv2

from acutance.errors import suggest
from acutance.ops import all_ops
from benchmarks import speed
from benchmarks.speed.harness import Row
from benchmarks.speed.harness.measure import Bench
from benchmarks.speed.harness.table import table


def main() -> int:
    parser = argparse.ArgumentParser("python -m benchmarks.speed", description="Time each op beside its peers.")
    parser.add_argument("filters", nargs="*", help="a module's name, or part of a row's work or of an op's name")
    parser.add_argument("--markdown", action="store_true", help="print the table as Markdown")
    parser.add_argument("--quick", action="store_true", help="fewer runs")
    parser.add_argument("--photo", type=Path, help="time this picture instead of the built-in mosaic")
    arguments = parser.parse_args()
    if arguments.photo and not arguments.photo.is_file():
        parser.error(f"there is no file {arguments.photo}")

    modules = _rows_by_module()
    for text in arguments.filters:
        if not _chosen(modules, [text]):
            parser.error(f"no row matches {text!r}. {suggest(text, [*modules, *all_ops()])}")
    rows = _chosen(modules, arguments.filters)
    _hold_peers_to_one_thread()
    bench = Bench(arguments.photo, arguments.quick)
    measurements = []
    for number, row in enumerate(rows, 1):
        if sys.stderr.isatty():
            print(f"{number}/{len(rows)} {row.work}\033[K", end="\r", file=sys.stderr)
        measurements.append(bench.measure(row))
    print(table(measurements, arguments.markdown))

    if differing := [measurement.row.work for measurement in measurements if measurement.disagrees]:
        print(f"Results that differ from a peer's: {'; '.join(differing)}.")
    untimed = [] if arguments.filters else sorted(set(all_ops()) - {step["op"] for row in rows for step in row.steps})
    if untimed:
        print(f"Ops with no row: {', '.join(untimed)}.")
    return int(bool(differing or untimed))


def _rows_by_module() -> dict[str, list[Row]]:
    names = [module.name for module in pkgutil.iter_modules(speed.__path__) if not module.name.startswith("_")]
    modules = {name: import_module(f"{speed.__name__}.{name}") for name in names}
    return {name: module.ROWS for name, module in modules.items() if hasattr(module, "ROWS")}


def _chosen(modules: dict[str, list[Row]], filters: list[str]) -> list[Row]:
    def matches(module: str, row: Row) -> bool:
        names = [row.work.lower(), *(step["op"] for step in row.steps)]
        return any(text == module or any(text.lower() in name for name in names) for text in filters)

    return [row for module, rows in modules.items() for row in rows if not filters or matches(module, row)]


def _hold_peers_to_one_thread() -> None:
    import diplib
    import pyvips

    cv2.setNumThreads(1)
    diplib.SetNumberOfThreads(1)
    pyvips.cache_set_max(0)  # Or it would answer a repeated call from memory.


if __name__ == "__main__":
    sys.exit(main())
