"""The `acutance` command. Each command imports what it needs when it runs, so that `--help` is quick."""

import os
import sys
from typing import Annotated

import typer

from acutance import __version__
from acutance.cli import inspection, run, service
from acutance.cli.messages import describe_error
from acutance.cli.startup import announce_compiling
from acutance.cli.steps import CommandWithSteps
from acutance.compiler.waiting import before_compiling
from acutance.errors import AcutanceError

app = typer.Typer(
    help="Enhance and restore images.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120},
)
for _command in (
    service.serve,
    service.worker,
    run.run,
    inspection.compare,
    inspection.analyze,
    inspection.ops,
    inspection.sample,
):
    app.command(cls=CommandWithSteps if _command is run.run else None)(_command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"acutance {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    _version: Annotated[bool, typer.Option("--version", help="Print the version.", callback=_print_version)] = False,
) -> None:
    pass


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if sys.argv[1:2] not in (["serve"], ["worker"]):  # These have a log, and say it there.
        before_compiling.append(announce_compiling)
    try:
        app()
    except AcutanceError as error:
        sys.exit(f"acutance: {describe_error(error)}")
