"""The pipeline that `run` is given: by `--pipeline`, by `--op NAME PARAMETER=VALUE…`, or both."""

import json
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from typer.core import TyperCommand

from acutance.cli.files import read_file
from acutance.errors import BadRequest, quoted

_SETTING = re.compile(r"([A-Za-z_][\w.]*)=(.*)", re.DOTALL)
_BARE_NUMBER = re.compile(r"\d*\.?\d+%?")
_JOINER = "\0"
"""No argument of a program can hold it."""


class CommandWithSteps(TyperCommand):
    """Joins the settings after each `--op` to its value, since an option cannot take a varying number of words."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        joined: list[str] = []
        in_step = False
        for word in args:
            if in_step and _SETTING.fullmatch(word) and not os.path.lexists(word):
                joined[-1] += _JOINER + word
            elif in_step and _BARE_NUMBER.fullmatch(word) and not os.path.lexists(word):
                raise BadRequest(f"After --op, {word} needs its parameter's name, as in --op median size=5.")
            else:
                in_step = "--" not in joined and (joined[-1:] == ["--op"] or word.startswith("--op="))
                joined.append(word)
        return super().parse_args(ctx, joined)


def is_inline(pipeline: str) -> bool:
    return pipeline.lstrip("\ufeff \t\r\n").startswith(("[", "{")) and not os.path.isfile(pipeline)  # noqa: PTH113


def given_pipeline(pipeline: str | None, ops: Sequence[str]) -> Any:
    """As JSON values, still to be validated. The steps of `ops` come after those of `pipeline`."""
    from acutance.pipeline.text import read_json

    given: Any = []
    if pipeline is not None:
        given = read_json(os.fsencode(pipeline) if is_inline(pipeline) else read_file(Path(pipeline)))
    if isinstance(given, dict) and "suggested_pipeline" in given:  # What `analyze --json` prints.
        given = given["suggested_pipeline"]
    steps = [_step(*op.split(_JOINER)) for op in ops]
    if steps and isinstance(given, dict) and isinstance(given.get("steps", []), list):
        return given | {"steps": given.get("steps", []) + steps}
    return given + steps if isinstance(given, list) else given


def _step(name: str, *settings: str) -> dict[str, Any]:
    step: dict[str, Any] = {"op": name}
    for setting in settings:
        path, _, text = setting.partition("=")
        *outer, last = path.split(".")
        fields = step
        for key in outer:
            fields = fields.setdefault(key, {}) if isinstance(fields, dict) else fields
        if not isinstance(fields, dict) or last in fields:
            raise BadRequest(f"--op {name} is given {quoted(path)} twice. Keep one.")
        fields[last] = _value(text)
    return step


def _value(text: str) -> Any:
    """JSON where it is that, such as `5` or `[3,7]`. Anything else is a word, such as `disk` or `10%`."""
    from acutance.pipeline.text import read_json

    if text.lstrip().startswith(("[", "{")):
        return read_json(text, "value")
    try:
        return json.loads(text)
    except ValueError:
        return float(text) if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)", text) else text
