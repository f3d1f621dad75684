"""The `run` command."""

import json
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from acutance.cli.files import STANDARD_STREAM, read_file
from acutance.cli.messages import describe_error, describe_metrics, printable
from acutance.cli.options import Json, MaxPixels
from acutance.disk import format_of
from acutance.errors import AcutanceError, BadRequest, UnsupportedFormat
from acutance.pipeline.limits import LOCAL_LIMITS, Limits

if TYPE_CHECKING:
    from acutance.cli.targets import Item
    from acutance.pipeline.report import Report
    from acutance.pipeline.spec import Pipeline


def run(
    sources: Annotated[
        list[Path], typer.Argument(metavar="IMAGE_OR_FOLDER...", help="Folders are read in depth; - is standard input.")
    ],
    pipeline: Annotated[str, typer.Option("--pipeline", "-p", metavar="JSON_OR_FILE", help="The steps to run.")],
    output: Annotated[
        str,
        typer.Option(
            "--output", "-o", metavar="FILE_OR_FOLDER", help="A file's suffix sets its format; - is standard output."
        ),
    ],
    reference: Annotated[Path | None, typer.Option(help="The true image, to score against.")] = None,
    image: Annotated[list[str] | None, typer.Option(metavar="NAME=FILE", help="An image that a step names.")] = None,
    workers: Annotated[int | None, typer.Option(min=1, help="Cores to use.", show_default="all")] = None,
    max_pixels: MaxPixels = LOCAL_LIMITS.max_pixels,
    as_json: Json = False,
) -> None:
    """Run a pipeline on files. Goes on past a bad file, and then exits with 1."""
    from acutance.cli import batch, targets
    from acutance.pipeline.plan import check_names
    from acutance.pipeline.validation import parse_pipeline
    from acutance.pool.machine import usable_cpus

    limits = Limits(max_pixels=max_pixels)
    is_inline = pipeline.lstrip("\ufeff \t\r\n").startswith(("[", "{")) and not os.path.isfile(pipeline)  # noqa: PTH113
    others = _named_images(image or [])
    shared = [*others.values(), *([reference] if reference else [])]
    if STANDARD_STREAM in shared or [*sources, Path(pipeline)].count(STANDARD_STREAM) > 1:
        raise BadRequest("Standard input can give one image or the pipeline. Give the rest as files.")
    parsed = parse_pipeline(os.fsencode(pipeline) if is_inline else read_file(Path(pipeline)), limits)
    check_names(parsed, ["image", *others, *(["reference"] if reference else [])])
    for path in shared:
        read_file(path)
    if is_one_file := targets.is_one_file(sources, output):
        parsed = _written_as(parsed, Path(output))
        items = [targets.Item(sources[0], Path(output))]
    else:
        items = targets.items_for_folder(sources, Path(output))

    journal = _Journal(as_json, to_stderr=Path(output) == STANDARD_STREAM)
    with _progress(len(items)) as journal.advance:
        recipe = batch.Recipe(parsed, reference, others, limits)
        inputs = shared if is_inline else [*shared, Path(pipeline)]
        batch.run_files(recipe, items, inputs, workers or usable_cpus(), journal.record)
    journal.finish(items, is_one_file or (len(sources) == 1 and not sources[0].is_dir()))
    if journal.count("failed"):
        raise typer.Exit(1)


def _named_images(given: list[str]) -> dict[str, Path]:
    images: dict[str, Path] = {}
    for entry in given:
        name, _, path = entry.partition("=")
        if not name or not path or name in ("image", "reference", *images):
            raise BadRequest(f"--image {entry} is not NAME=FILE with a name of its own. Write it as psf=psf.png.")
        images[name] = Path(path)
    return images


def _written_as(pipeline: "Pipeline", path: Path) -> "Pipeline":
    """The pipeline, with the format that the file's suffix stands for."""
    if path == STANDARD_STREAM:
        if len(pipeline.output_ids) > 1:
            raise BadRequest("Several outputs cannot go to standard output. Give a file or a folder as --output.")
        return pipeline
    wanted = format_of(path)
    if pipeline.output.format not in (None, wanted):
        raise BadRequest(f"The pipeline writes {pipeline.output.format}, not {path.suffix}. Make the two agree.")
    return pipeline.with_format(wanted)


class _Journal:
    """Tells of each file as it ends, or gathers them all for `--json`."""

    def __init__(self, as_json: bool, to_stderr: bool) -> None:
        self.advance: Callable[[], None] = lambda: None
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
                print(f"acutance: {name}: warning: {printable(warning['detail'])}", file=sys.stderr)
            for output in result["outputs"]:
                self._say(f"{printable(output['file'])}  {describe_metrics(output['metrics'])}".rstrip())
        self.advance()

    def count(self, status: str) -> int:
        return sum(entry["status"] == status for entry in self._entries.values())

    def finish(self, items: "list[Item]", is_single: bool) -> None:
        counts = {status: self.count(status) for status in ("succeeded", "failed", "skipped")}
        entries = [self._entries[item] for item in items]
        if self._as_json:
            self._say(json.dumps(entries[0] if is_single else counts | {"files": entries}, indent=2))
        elif not is_single:
            print(", ".join(f"{count} {status}" for status, count in counts.items() if count), file=sys.stderr)

    def _say(self, line: str) -> None:
        print(line, file=sys.stderr if self._to_stderr else sys.stdout)


@contextmanager
def _progress(total: int) -> Iterator[Callable[[], None]]:
    if total == 1 or not sys.stderr.isatty():
        yield lambda: None
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=Console(stderr=True), redirect_stdout=sys.stdout.isatty()) as bar:
        task = bar.add_task("Images", total=total)
        yield lambda: bar.advance(task)
