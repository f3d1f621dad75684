"""Image enhancement and restoration: `process` runs a pipeline on an image, and `compare` scores one."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from acutance.errors import AcutanceError

if TYPE_CHECKING:
    from acutance.library import Result, compare, process
    from acutance.pipeline.limits import Limits

__all__ = ["AcutanceError", "Limits", "Result", "compare", "process"]
__version__ = "0.1.0"


def __getattr__(name: str) -> Any:
    # The engine loads on first use, so that `acutance --help` need not wait for it.
    if name not in __all__:
        raise AttributeError(f"module 'acutance' has no attribute {name!r}")
    globals()[name] = value = getattr(import_module("acutance.library"), name)
    return value
