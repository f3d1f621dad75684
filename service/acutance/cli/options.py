"""Options that several commands share."""

from typing import Annotated

import typer

Json = Annotated[bool, typer.Option("--json", help="Print JSON, for programs.")]
White = Annotated[float | None, typer.Option(help="The level that means white.", show_default="the file's")]
MaxPixels = Annotated[int, typer.Option(envvar="ACUTANCE_MAX_PIXELS", min=1, help="Refuse images larger than this.")]
