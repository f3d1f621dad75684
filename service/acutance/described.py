"""Describes the fields of replies, for the OpenAPI document."""

from typing import Any

from pydantic import Field


def about(description: str, example: Any) -> Any:
    """For use in `Annotated`, on a field of a dataclass or a TypedDict."""
    return Field(description=description, examples=[example])
