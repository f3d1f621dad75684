"""What the generated `Pipeline` is built on. It checks nothing itself, so that it loads without the engine."""

import json
from collections.abc import Mapping
from copy import copy, deepcopy
from typing import TYPE_CHECKING, Any, Self, Unpack

import numpy as np

from acutance.errors import suggest_by_any_name
from acutance.typed.values import PipelineOptions


def no_such_op(owner: str, name: str) -> AttributeError:
    """It leads from an everyday or MATLAB name to the operation. Python's own probes get no hint, and load nothing."""
    hint = ""
    if not name.startswith("_"):
        from acutance.ops import all_ops

        hint = " " + suggest_by_any_name(name, {known: op.also_called for known, op in all_ops().items()})
    return AttributeError(f"{owner} has no attribute {name!r}.{hint}")


class PipelineBase:
    def __init__(self, **options: Unpack[PipelineOptions]) -> None:
        self._options: dict[str, Any] = _as_json(options)
        self._steps: list[dict[str, Any]] = []

    def to_dict(self) -> dict[str, Any]:
        """The pipeline as JSON values, as the HTTP API and the command line take it."""
        return deepcopy({"steps": self._steps} | self._options)

    def to_json(self) -> str:
        """The pipeline as JSON text."""
        return json.dumps(self.to_dict())

    def __repr__(self) -> str:
        return f"<Pipeline {self.to_dict()}>"

    # Hidden from type checkers, which would otherwise accept any misspelt name.
    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> object:
            raise no_such_op("Pipeline", name)

    def _then(self, method: str, /, **arguments: Any) -> Self:
        """A copy with one more step. Defaults are left out, since some adapt to the image only when not given."""
        defaults = getattr(type(self), method).__kwdefaults__ or {}
        step = {"op": method.removesuffix("_")}
        for name, value in _as_json(arguments).items():
            if name not in defaults or type(value) is not type(defaults[name]) or value != defaults[name]:
                step[name.removesuffix("_")] = value  # As in `with_`, whose plain name is a word of Python.
        longer = copy(self)
        longer._steps = [*self._steps, step]
        return longer


def _as_json(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Mapping):
        return {key: _as_json(item) for key, item in value.items()}
    return [_as_json(item) for item in value] if isinstance(value, list | tuple | range) else value
