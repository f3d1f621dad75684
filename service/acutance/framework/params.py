"""Parameter types that operations share. A union gives one short error, not one for each of its members."""

from collections.abc import Callable
from functools import reduce
from operator import or_
from typing import Annotated, Any, Literal, TypeAlias, get_args

from pydantic import AfterValidator, BaseModel, BeforeValidator, Field, ValidationError, ValidationInfo, WrapValidator
from pydantic_core import PydanticUndefined

from acutance.errors import ParameterError, quoted, suggest_by_any_name

REQUIRED: Any = PydanticUndefined
MAX_SIDE = 4095
"""No window can be longer, whatever the service's own limit is."""
MAX_LEVEL = 1e12


def param(default: Any, description: str, *, example: Any = PydanticUndefined, **constraints: Any) -> Any:
    """Declare a parameter. Its example is `example`, else the value in the op's own example, else the default."""
    examples = None if example is PydanticUndefined else [example]
    # A whole-number default must become the float that its field holds, or reporting it warns.
    whole = type(default) is int
    return Field(default, description=description, examples=examples, validate_default=whole, **constraints)


def expecting(what: str) -> WrapValidator:
    """Put last in an `Annotated` union: any failure becomes "Expected {what}", unless a validator said more.

    `{max_window}` in `what` stands for the longest side that this service allows a window.
    """

    def validate(value: Any, handler: Callable[[Any], Any], info: ValidationInfo) -> Any:
        try:
            return handler(value)
        except ValidationError as failure:
            for error in failure.errors():
                if isinstance(cause := error.get("ctx", {}).get("error"), ParameterError):
                    raise cause from None
            expected = what.replace("{max_window}", str(min(info.context or MAX_SIDE, MAX_SIDE)))
            raise ValueError(f"Expected {expected}, not {quoted(value)}.") from None

    return WrapValidator(validate)


def tagged_union(tag: str, *members: type[BaseModel]) -> Any:
    """A union of models that the field `tag` tells apart, in any letter case."""
    names = [get_args(member.model_fields[tag].annotation)[0] for member in members]
    also_called = {name: getattr(member, "also_called", ()) for name, member in zip(names, members, strict=True)}

    def find_tag(given: Any) -> Any:
        if isinstance(given, members):
            return given
        if not isinstance(given, dict):
            raise ValueError(f'Expected an object such as {{"{tag}": "{names[0]}", …}}, not {quoted(given)}.')
        key = tag if tag in given else next((key for key in given if str(key).strip().lower() == tag), None)
        if key is None:
            raise ParameterError(tag, f'The field {tag!r} is missing. Add it, as in "{tag}": "{names[0]}".')
        name = str(given[key]).strip().lower()
        if name not in names:
            hint = suggest_by_any_name(name, also_called)
            raise ParameterError(tag, f"Unknown {tag} {quoted(given[key])}. {hint}")
        return {tag: name} | {other: value for other, value in given.items() if other != key}

    return Annotated[reduce(or_, members), Field(discriminator=tag), BeforeValidator(find_tag)]


_DIGITS = r"([0-9]{1,9}(\.[0-9]{0,20})?|\.[0-9]{1,20}) ?%$"
Share: TypeAlias = Annotated[str, Field(pattern="^[-+]?" + _DIGITS)]
PositiveShare: TypeAlias = Annotated[str, Field(pattern=r"^\+?" + _DIGITS)]
Number: TypeAlias = Annotated[float, Field(ge=-MAX_LEVEL, le=MAX_LEVEL)]
Magnitude: TypeAlias = Annotated[float, Field(ge=0, le=MAX_LEVEL)]
Auto: TypeAlias = Literal["auto"]
# What "auto" finds in any float image can be sent again.
_ANY_FLOAT = 3.4028235e38
Measure: TypeAlias = Annotated[float, Field(ge=-_ANY_FLOAT, le=_ANY_FLOAT)]
PositiveMeasure: TypeAlias = Annotated[float, Field(ge=0, le=_ANY_FLOAT)]

Level: TypeAlias = Annotated[Number | Share, expecting('a level, or a share of white such as "10%"')]
"""An intensity. `Context.level` turns it into a number."""
AutoLevel: TypeAlias = Annotated[
    Measure | Auto | Share, expecting('a level, a share of white such as "10%", or "auto"')
]
Amount: TypeAlias = Annotated[Magnitude | PositiveShare, expecting('a level of 0 or more, or a share such as "10%"')]
"""An intensity that cannot be negative, such as a threshold or a deviation."""
AutoAmount: TypeAlias = Annotated[
    PositiveMeasure | Auto | PositiveShare, expecting('a level of 0 or more, a share of white such as "10%", or "auto"')
]

Side: TypeAlias = Annotated[int, Field(ge=1, le=MAX_SIDE)]
Size: TypeAlias = Annotated[
    Side | Annotated[list[Side], Field(min_length=2, max_length=2)],
    expecting("a whole number from 1 to {max_window}, or [rows, columns]"),
]

Name: TypeAlias = Annotated[str, Field(min_length=1, max_length=100)]
"""An earlier step's id, "image", or an uploaded part."""


def rows_and_columns(size: int | list[int]) -> tuple[int, int]:
    return (size, size) if isinstance(size, int) else (size[0], size[1])


def rectangular(rows: list[list[Any]]) -> list[list[Any]]:
    for index, row in enumerate(rows):
        if len(row) != len(rows[0]):
            raise ParameterError(
                str(index), f"This row has {len(row)} values but the first has {len(rows[0])}. Make them equally long."
            )
    return rows


Matrix: TypeAlias = Annotated[
    list[Annotated[list[Number], Field(min_length=1, max_length=MAX_SIDE, fail_fast=True)]],
    Field(min_length=1, max_length=MAX_SIDE, fail_fast=True),
    AfterValidator(rectangular),
]
