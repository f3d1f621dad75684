"""Turns JSON values into a `Pipeline`, or into short errors that each point at a field."""

import re
from collections.abc import Sequence
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from acutance.errors import FieldError, InvalidPipeline, ParameterError, quoted, suggest
from acutance.framework.model import pointer_token
from acutance.pipeline.limits import Limits
from acutance.pipeline.spec import Pipeline
from acutance.pipeline.text import read_json

MAX_ERRORS = 20
_TAGS = ("op", "kind")


def parse_pipeline(text: bytes | str, limits: Limits) -> Pipeline:
    return validate_pipeline(read_json(text), limits)


def validate_pipeline(given: Any, limits: Limits) -> Pipeline:
    if isinstance(given, list | tuple):
        given = {"steps": list(given)}
    if not isinstance(given, dict):
        raise InvalidPipeline.at("", f'Expected a list of steps or {{"steps": […]}}, not {quoted(given)}.')
    if "op" in given:
        raise InvalidPipeline.at("/op", "This is one step, not a pipeline. Put it in a list: [{…}].")
    steps = _child(given, "steps")
    if isinstance(steps, list | tuple) and len(steps) > limits.max_steps:
        detail = f"There are {len(steps)} steps and the limit is {limits.max_steps}. Split the work over requests."
        raise InvalidPipeline.at("/steps", detail)
    try:
        return Pipeline.model_validate(given, context=limits.max_window)
    except ValidationError as failure:
        errors = [_field_error(error, given) for error in failure.errors(include_url=False)[:MAX_ERRORS]]
        raise InvalidPipeline.of(list({error.pointer: error for error in errors}.values())) from None


def _field_error(error: ErrorDetails, given: Any) -> FieldError:
    pointer = _pointer(error["loc"], given)
    context = error.get("ctx", {})
    cause = context.get("error")
    if isinstance(cause, ParameterError):
        return FieldError(f"{pointer}/{cause.field}".rstrip("/"), cause.detail)
    if isinstance(cause, Exception):
        return FieldError(pointer, str(cause))
    if error["type"] == "missing":
        return FieldError(f"{pointer}/{error['loc'][-1]}", f"The field {error['loc'][-1]!r} is required. Add it.")
    shown = quoted(error["input"])
    if error["type"] == "literal_error" and (choices := re.findall(r"'([^']*)'", context["expected"])):
        return FieldError(pointer, f"Unknown value {shown}. {suggest(str(error['input']), choices)}")
    if error["type"] == "model_type":
        return FieldError(pointer, f"Expected an object, not {shown}.")
    if error["type"] in ("too_long", "too_short"):
        return FieldError(pointer, error["msg"].replace(" after validation", "") + ".")
    return FieldError(pointer, f"{error['msg'].split(', ')[0].replace('Input should be', 'Expected')}, not {shown}.")


def _pointer(location: Sequence[int | str], given: Any) -> str:
    """Pydantic's location, less the names of union members, which are not in the caller's JSON."""
    pointer, tag_passed = "", False
    for key in location:
        if not tag_passed and any(str(_child(given, tag)).strip().lower() == key for tag in _TAGS):
            tag_passed = True
        elif (child := _child(given, key)) is not _ABSENT:
            pointer, given, tag_passed = f"{pointer}/{pointer_token(key)}", child, False
    return pointer


_ABSENT = object()


def _child(given: Any, key: int | str) -> Any:
    if isinstance(given, dict):
        return next((value for name, value in given.items() if str(name).strip().lower() == key), _ABSENT)
    if isinstance(given, list | tuple) and isinstance(key, int) and key < len(given):
        return given[key]
    return _ABSENT
