"""Options that several commands share."""

from contextlib import suppress
from typing import Annotated

import typer

Json = Annotated[bool, typer.Option("--json", help="Print JSON, for programs.")]
White = Annotated[
    str | None, typer.Option(metavar="LEVEL", help="The level that means white, or auto.", show_default="the file's")
]
Bands = Annotated[str | None, typer.Option(metavar="LIST", help="The bands to read: all, or such as 3,2,1.")]
Nodata = Annotated[
    str | None, typer.Option(metavar="VALUE", help="The value of a missing cell, or none.", show_default="the file's")
]
MaxPixels = Annotated[int, typer.Option(envvar="ACUTANCE_MAX_PIXELS", min=1, help="Refuse images larger than this.")]


def input_options(white: str | None, bands: str | None, nodata: str | None) -> dict[str, object]:
    """As a pipeline's `input`, whose validation then explains any mistake."""

    def value(text: str | None) -> object:
        for kind in (int, float):
            with suppress(ValueError):
                return kind(text or "")
        return text

    listed = bands if bands is None or bands.lower() == "all" else list(map(value, bands.split(",")))
    return {"white": value(white), "bands": listed, "nodata": value(nodata)}
