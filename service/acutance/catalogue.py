"""Each operation as the API, the command line, the workbench and the manual present it."""

import inspect
import json
from functools import cache
from typing import Annotated, Any, NamedTuple

from pydantic import Field
from typing_extensions import TypedDict

from acutance.errors import NotFound, plain_name, quoted, suggest_by_any_name
from acutance.framework.op import Family, Op
from acutance.framework.params import MAX_LEVEL, MAX_SIDE
from acutance.ops import all_ops, op_named
from acutance.settings import Settings

WIRING = ("op", "id", "input")
"""The fields of a step that are not parameters."""


class OpEntry(TypedDict):
    """One operation."""

    name: Annotated[str, Field(description="Its name in a step's `op`.", examples=["median"])]
    also_called: Annotated[
        list[str], Field(description="Its everyday and MATLAB names, for searching.", examples=[["medfilt2"]])
    ]
    family: Annotated[Family, Field(description="The group that it belongs to.", examples=["rank"])]
    summary: Annotated[str, Field(description="What it does.", examples=["The middle value of each window."])]
    schema: Annotated[dict[str, Any], Field(description="The JSON Schema of its step.", examples=[{"type": "object"}])]
    example: Annotated[dict[str, Any], Field(description="A step that runs as it stands.", examples=[{"op": "median"}])]


def find_op(name: str) -> type[Op]:
    if (op := op_named(name.strip().lower())) is None:
        hint = suggest_by_any_name(name, {known: op.also_called for known, op in all_ops().items()})
        raise NotFound(f"There is no operation {quoted(name)}. {hint}")
    return op


def op_by_any_name(name: str) -> type[Op] | None:
    """For help and searches only. A step must use the op's own name, as MATLAB's may have other defaults."""
    for own, op in all_ops().items():
        if plain_name(name) in map(plain_name, (own, *op.also_called)):
            return op
    return None


def ops_that_mention(words: str) -> list[type[Op]]:
    """Those whose names, family or summary hold every one of the words."""

    def text_of(op: type[Op]) -> str:
        return " ".join((name_of(op), *op.also_called, op.family, summary_of(op))).lower()

    return [op for op in all_ops().values() if all(word in text_of(op) for word in words.lower().split())]


def name_of(op: type[Op]) -> str:
    return op.model_fields["op"].default


def summary_of(op: type[Op]) -> str:
    return " ".join(inspect.cleandoc(op.__doc__ or "").partition("\n\n")[0].split())


def parameter_names(op: type[Op]) -> list[str]:
    """The op's own first, then those that it shares with many."""
    names = [field.alias or name for name, field in op.model_fields.items() if name not in WIRING]
    return sorted(names, key=lambda name: name in ("border", "channels"))


@cache
def describe_op(op: type[Op]) -> OpEntry:
    schema = op.model_json_schema()
    schema["properties"] = {name: schema["properties"][name] for name in ("op", *parameter_names(op), *WIRING[1:])}
    return {
        "name": name_of(op),
        "also_called": list(op.also_called),
        "family": op.family,
        "summary": summary_of(op),
        "schema": schema,
        "example": {"op": name_of(op), **op.example},
    }


class ParameterRow(NamedTuple):
    """One field, in words."""

    name: str
    takes: str
    default: str | None
    absence: str
    """Where there is no default: `required` or `optional`."""
    description: str


def parameter_rows(op: type[Op]) -> list[ParameterRow]:
    schema = describe_op(op)["schema"]
    return [field_row(schema, name, schema.get("$defs", {})) for name in parameter_names(op)]


def field_row(schema: dict[str, Any], name: str, definitions: dict[str, Any]) -> ParameterRow:
    field = schema["properties"][name]
    default = None if field.get("default") is None else json.dumps(field["default"])
    absence = "required" if name in schema.get("required", ()) else "optional"
    return ParameterRow(name, _in_words(field, definitions), default, absence, field.get("description", ""))


def _in_words(shape: dict[str, Any], definitions: dict[str, Any]) -> str:
    if "$ref" in shape:
        fields = definitions[shape["$ref"].rpartition("/")[2]]["properties"]
        return "{" + (f"kind: {fields['kind']['const']}" if "kind" in fields else ", ".join(fields)) + "}"
    if choices := shape.get("anyOf") or shape.get("oneOf"):
        return ", ".join(dict.fromkeys(_in_words(one, definitions) for one in choices if one.get("type") != "null"))
    if "enum" in shape or "const" in shape:
        return ", ".join(map(str, shape.get("enum", [shape.get("const")])))
    if shape["type"] == "array":
        count = f"{shape['minItems']} × " if shape.get("minItems", -1) == shape.get("maxItems") else ""
        return f"[{count}{_in_words(shape['items'], definitions)}]" if "items" in shape else "list"
    if shape["type"] == "string":
        return "n%" if "%" in shape.get("pattern", "") else "name"
    if shape.get("maximum") == MAX_SIDE:
        return f"{shape['type']} ≥ {shape['minimum']} and ≤ MAX_WINDOW (by default {Settings.max_window})"
    bounds = [
        f"{sign} {shape[key]:.10g}"
        for key, sign in (("minimum", "≥"), ("exclusiveMinimum", ">"), ("maximum", "≤"), ("exclusiveMaximum", "<"))
        if abs(shape.get(key, MAX_LEVEL)) < MAX_LEVEL
    ]
    return " ".join([shape["type"], " and ".join(bounds)]).strip()
