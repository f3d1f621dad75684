"""What `run` says of each file, and of its progress."""

import itertools
import json
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from acutance.cli.messages import describe_error, describe_scores, printable
from acutance.errors import AcutanceError, UnsupportedFormat

if TYPE_CHECKING:
    from acutance.cli.targets import Item
    from acutance.pipeline.report import Report


class Journal:
    """Tells of each file as it ends, or gathers them all for `--json`."""

    def __init__(self, as_json: bool, to_stderr: bool) -> None:
        self.advance: Callable[[str], None] = lambda _name: None
        self._as_json, self._to_stderr = as_json, to_stderr
        self._entries: dict[Item, dict[str, Any]] = {}

    def record(self, item: "Item", result: "Report | AcutanceError") -> None:
        entry = self._entries[item] = {"file": str(item.source), "status": "succeeded"}
        name = printable(item.source)
        if isinstance(result, AcutanceError):
            entry["status"] = "skipped" if item.may_be_skipped and isinstance(result, UnsupportedFormat) else "failed"
            entry["error"] = {"code": result.code, "detail": result.detail}
            reason = "skipped, as it is not an image." if entry["status"] == "skipped" else describe_error(result)
            print(f"acutance: {name}: {reason}", file=sys.stderr)
        elif self._as_json:
            entry |= result
        else:
            for warning in result["warnings"]:
                if not warning.get("minor"):
                    print(f"acutance: {name}: warning: {printable(warning['detail'])}", file=sys.stderr)
            for output in result["outputs"]:
                self._say(f"{printable(output['file'])}  {describe_scores(output)}".rstrip())
        self.advance(name)

    def record_existing(self, item: "Item", results: Sequence[Path]) -> None:
        self._entries[item] = {"file": str(item.source), "status": "skipped", "existing": list(map(str, results))}

    def count(self, status: str) -> int:
        return sum(entry["status"] == status for entry in self._entries.values())

    def finish(self, items: "list[Item]", is_single: bool) -> None:
        counts = {status: self.count(status) for status in ("succeeded", "failed", "skipped")}
        entries = [self._entries[item] for item in items]
        if self._as_json:
            self._say(json.dumps(entries[0] if is_single else counts | {"files": entries}, indent=2))
        elif not is_single:
            existing = sum("existing" in entry for entry in entries)
            summary = ", ".join(f"{count} {status}" for status, count in counts.items() if count)
            print(summary + (f" ({existing} done before)" if existing else ""), file=sys.stderr)
        elif results := entries[0].get("existing"):
            print(f"acutance: skipped, as {printable(results[0])} exists.", file=sys.stderr)

    def _say(self, line: str) -> None:
        print(line, file=sys.stderr if self._to_stderr else sys.stdout)


@contextmanager
def progress(total: int) -> Iterator[Callable[[str], None]]:
    """Gives a function to call with each finished file's name. It draws a bar on a terminal, and else writes a line."""
    if total <= 1:
        yield lambda _name: None
        return
    if not sys.stderr.isatty():
        done = itertools.count(1)
        yield lambda name: print(f"[{next(done)}/{total}] {name}", file=sys.stderr)
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    label, *others = Progress.get_default_columns()
    columns = (label, MofNCompleteColumn(), *others)
    with Progress(*columns, console=Console(stderr=True), redirect_stdout=sys.stdout.isatty()) as bar:
        task = bar.add_task("Images", total=total)
        yield lambda _name: bar.advance(task)
