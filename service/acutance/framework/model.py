"""The base of every model that a caller fills in: strict about names, lenient about letter case and null."""

from functools import cache
from typing import Any, Literal, get_args, get_origin

import numpy as np
from pydantic import BaseModel, ConfigDict, model_validator

from acutance.errors import ParameterError, quoted, suggest


def _leaves(annotation: Any) -> list[Any]:
    """Every plain type and literal value in an annotation."""
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    if arguments := get_args(annotation):
        return [leaf for argument in arguments for leaf in _leaves(argument)]
    return [annotation]


@cache
def _vocabulary(model: type[BaseModel]) -> dict[str, tuple[frozenset[str], bool]]:
    """For each field: its literal words, such as "auto", taken in any case; and whether it takes a boolean."""
    leaves = {field.alias or name: _leaves(field.annotation) for name, field in model.model_fields.items()}
    return {
        name: (frozenset(leaf for leaf in found if isinstance(leaf, str)), any(leaf is bool for leaf in found))
        for name, found in leaves.items()
    }


def _folded(value: Any, words: frozenset[str]) -> Any:
    if isinstance(value, str):
        return folded if (folded := value.strip().lower()) in words else value
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if words and isinstance(value, list):
        return [_folded(item, words) if isinstance(item, str) else item for item in value]
    return value


def _add_examples(schema: dict[str, Any], model: type[Any]) -> None:
    """Give every field an example: its own, else the one in the op's example, else its default."""
    example = getattr(model, "example", {})
    for name, field in schema["properties"].items():
        field.pop("title", None)
        if "const" in field:
            field.setdefault("description", f"Always `{field['const']}`.")
            schema["required"] = list(dict.fromkeys([name, *schema.get("required", [])]))
        known = [
            source[key] for source, key in ((example, name), (field, "default"), (field, "const")) if key in source
        ]
        if known and known[0] is not None:
            field.setdefault("examples", known[:1])


class Model(BaseModel):
    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        defer_build=True,
        validate_default=True,
        serialize_by_alias=True,
        json_schema_extra=_add_examples,
    )

    @model_validator(mode="before")
    @classmethod
    def _tidy_fields(cls, given: Any) -> Any:
        """Folds letter case, and leaves out a null, so that its field takes the default."""
        if not isinstance(given, dict):
            return given
        vocabulary = _vocabulary(cls)
        fields: dict[str, Any] = {}
        for key, value in given.items():
            name = key if key in vocabulary else str(key).strip().lower()
            if name not in vocabulary:
                raise ParameterError(pointer_token(key), f"Unknown field {quoted(key)}. {suggest(name, vocabulary)}")
            if name in fields:
                raise ParameterError(pointer_token(key), f"The field {name!r} is given twice. Keep one.")
            words, takes_booleans = vocabulary[name]
            if isinstance(value, bool) and not takes_booleans:
                raise ParameterError(name, "This field does not take true or false. Give a value.")
            fields[name] = _folded(value, words)
        return {name: value for name, value in fields.items() if value is not None}


def pointer_token(key: object) -> str:
    """A caller's key as one step of a JSON pointer."""
    text = str(key)[:100].encode(errors="backslashreplace").decode()
    return text.replace("~", "~0").replace("/", "~1")
