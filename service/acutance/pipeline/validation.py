"""Turns JSON values into a `Pipeline`, or into short errors that each point at a field."""

import re
from collections.abc import Sequence
from typing import Any

from pydantic import InstanceOf, ValidationError
from pydantic_core import ErrorDetails

from acutance.errors import FieldError, InvalidPipeline, ParameterError, quoted, suggest
from acutance.framework.model import pointer_token
from acutance.framework.op import Op
from acutance.framework.params import MAX_SIDE
from acutance.ops import are_all_loaded, op_named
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
    if not are_all_loaded() and (pipeline := _from_its_own_ops(given, limits)):
        return pipeline
    try:
        return Pipeline.model_validate(given, context=limits.max_window)
    except ValidationError as failure:
        errors = [
            _beyond_window_limit(error, given, limits.max_window) or _field_error(error, given)
            for error in failure.errors(include_url=False)[:MAX_ERRORS]
        ]
        raise InvalidPipeline.of(list({error.pointer: error for error in errors}.values())) from None


class _OfValidSteps(Pipeline):
    steps: list[InstanceOf[Op]]


def _from_its_own_ops(given: dict[str, Any], limits: Limits) -> Pipeline | None:
    """The same pipeline, without loading the ops that it does not use. None if anything in it is wrong or unusual."""
    if not isinstance(steps := given.get("steps"), list) or not all(isinstance(step, dict) for step in steps):
        return None
    ops = [op for step in steps if isinstance(name := step.get("op"), str) and (op := op_named(name))]
    if len(ops) < len(steps):
        return None
    try:
        valid = [op.model_validate(step, context=limits.max_window) for op, step in zip(ops, steps, strict=True)]
        checked = _OfValidSteps.model_validate(given | {"steps": valid}, context=limits.max_window)
    except ValidationError:
        return None
    fields = {name: getattr(checked, name) for name in Pipeline.model_fields}
    return Pipeline.model_construct(checked.model_fields_set, **fields)


def _beyond_window_limit(error: ErrorDetails, given: Any, max_window: int) -> FieldError | None:
    """A field's own bound suits the widest window of any service. Where this one stops sooner, give its limit."""
    pointer, limit = _pointer(error["loc"], given), min(max_window, MAX_SIDE)
    # A union gives one error in its own words, raised while it handled those of its members.
    members = getattr(error.get("ctx", {}).get("error"), "__context__", None)
    for fault in members.errors(include_url=False) if isinstance(members, ValidationError) else [error]:
        if fault["type"] == "too_long" and fault["ctx"]["max_length"] == MAX_SIDE:
            return FieldError(pointer, f"This is {len(fault['input'])} long and the limit is {limit}. Make it smaller.")
        if fault["type"] == "less_than_equal" and _is_too_wide_at(fault["ctx"]["le"], pointer, given, limit):
            detail = f"{quoted(error['input'])} makes a window wider than the limit of {limit}. Make it smaller."
            return FieldError(pointer, detail)
    return None


def _is_too_wide_at(value: float, pointer: str, given: Any, limit: int) -> bool:
    """Whether the step at this pointer would be refused for its window, if its field had this value."""
    if not pointer.startswith("/steps/"):
        return False
    _, _, position, *path = pointer.split("/")
    step = _replaced(_child(_child(given, "steps"), int(position)), path, value)
    try:
        Pipeline.model_validate({"steps": [step]}, context=limit)
    except ValidationError as failure:
        return any(f"the limit is {limit}." in fault["msg"] for fault in failure.errors())
    return False


def _replaced(given: Any, path: list[str], value: Any) -> Any:
    """A copy, with the value at this path of fields."""
    if not path or not isinstance(given, dict):
        return given if path else value
    return {
        name: _replaced(child, path[1:], value) if str(name).strip().lower() == path[0] else child
        for name, child in given.items()
    }


def _field_error(error: ErrorDetails, given: Any) -> FieldError:
    pointer = _pointer(error["loc"], given)
    context = error.get("ctx", {})
    cause = context.get("error")
    if isinstance(cause, ParameterError):
        return FieldError(f"{pointer}/{cause.field}".rstrip("/"), cause.detail)
    if isinstance(cause, Exception):
        return FieldError(pointer, str(cause))
    if error["type"] == "missing":
        *parent, name = error["loc"]
        return FieldError(f"{_pointer(parent, given)}/{name}", f"The field {name!r} is required. Add it.")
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
