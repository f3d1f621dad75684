"""Image enhancement and restoration: `process` runs a pipeline, `compare` scores, `analyze` diagnoses."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from acutance.errors import AcutanceError

if TYPE_CHECKING:
    from acutance.library import Result, analyze, compare, process
    from acutance.pipeline.limits import Limits

__all__ = ["AcutanceError", "Limits", "Result", "analyze", "compare", "process"]
__version__ = "0.1.0"


def __getattr__(name: str) -> Any:
    # The engine loads on first use, so that `acutance --help` need not wait for it.
    if name not in __all__:
        raise AttributeError(f"module 'acutance' has no attribute {name!r}")
    globals()[name] = value = getattr(import_module("acutance.library"), name)
    return value
