"""Routes that describe the operations."""

from functools import cache
from typing import Annotated

from fastapi import APIRouter, Path, Response
from pydantic import Field
from typing_extensions import TypedDict

from acutance.api.openapi.pieces import json_ok, operation
from acutance.api.replies import to_json
from acutance.catalogue import OpEntry, describe_op, find_op
from acutance.errors import NotFound
from acutance.ops import all_ops

router = APIRouter(prefix="/v1", tags=["operations"])


class OpList(TypedDict):
    """Every operation."""

    ops: Annotated[list[OpEntry], Field(description="Family by family.")]


@cache
def _listing() -> bytes:
    return to_json({"ops": [describe_op(op) for op in all_ops().values()]})


# Not async: building schemas the first time is slow enough to belong on a thread.
@router.get("/ops", **operation("List the operations", json_ok(OpList)))
def list_ops() -> Response:
    """Each with its family, summary, schema and an example."""
    return Response(_listing(), media_type="application/json")


@router.get("/ops/{op}", **operation("Describe an operation", json_ok(OpEntry), (NotFound,)))
def get_op(op: Annotated[str, Path(description="The operation's name.", examples=["median"])]) -> Response:
    """One entry of the list."""
    return Response(to_json(describe_op(find_op(op))), media_type="application/json")
