"""Image enhancement and restoration.

`filters` has a function for each operation, `process` runs a pipeline, `compare` scores and `analyze` diagnoses.
Arrays are (rows, columns) or (rows, columns, channels), in RGB order.
"""

import importlib as _importlib
import typing as _typing

from acutance.errors import AcutanceError

if _typing.TYPE_CHECKING:
    from acutance import filters
    from acutance.client import AsyncClient, Client
    from acutance.library import analyze, compare, process
    from acutance.pipeline.limits import Limits
    from acutance.result import AcutanceWarning, Result
    from acutance.typed.builder import Pipeline

__all__ = [
    "AcutanceError",
    "AcutanceWarning",
    "AsyncClient",
    "Client",
    "Limits",
    "Pipeline",
    "Result",
    "analyze",
    "compare",
    "filters",
    "process",
]
__version__ = "0.1.0"

_MODULE_OF = {
    "AcutanceWarning": "result",
    "AsyncClient": "client",
    "Client": "client",
    "Limits": "pipeline.limits",
    "Pipeline": "typed.builder",
    "Result": "result",
    "analyze": "library",
    "compare": "library",
    "filters": "filters",
    "process": "library",
}

# Hidden from type checkers, which would otherwise accept any misspelt name.
if not _typing.TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """Each name loads on first use, so that `acutance --help` and the client need not wait for the engine."""
        if name not in _MODULE_OF:
            raise AttributeError(f"module 'acutance' has no attribute {name!r}")
        module = _importlib.import_module(f"acutance.{_MODULE_OF[name]}")
        globals()[name] = value = module if _MODULE_OF[name] == name else getattr(module, name)
        return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
