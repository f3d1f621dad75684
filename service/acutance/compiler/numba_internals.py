"""Every name of Numba's that is not public API. A new Numba that moves one breaks this module, and no other."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba import from_dtype, types
from numba.core import caching, cgutils, imputils, registry
from numba.core.dispatcher import Dispatcher
from numba.core.extending import _Intrinsic
from numba.core.runtime import rtsys
from numba.cpython.unsafe.numbers import trailing_zeros

__all__ = [
    "WITHOUT_REFERENCE_COUNTS", "FolderCache", "cgutils", "from_dtype", "iterator_step", "processor_features",
    "python_source", "trailing_zeros", "types", "use_cache",
]  # fmt: skip

WITHOUT_REFERENCE_COUNTS = {"_nrt": False}
"""An option of `njit`."""

iterator_step = imputils.iternext_impl(imputils.RefType.UNTRACKED)
"""Wraps the emitter of an iterator's step. The values that it yields are plain numbers."""


def processor_features(context: Any = None) -> list[str]:
    """The extensions of the processor that is being compiled for, such as `+avx2`."""
    return (context or registry.cpu_target.target_context).codegen().magic_tuple()[2].split(",")


def python_source(value: object) -> Callable[..., Any] | None:
    """The Python function behind a compiled function or an intrinsic. None for anything else."""
    if isinstance(value, Dispatcher):
        return value.py_func
    return value._defn if isinstance(value, _Intrinsic) else None


class _Locator(caching._CacheLocator):  # type: ignore[misc]
    def __init__(self, function: Any, folder: Path) -> None:
        self._py_file = function.__code__.co_filename
        self._folder = folder

    def get_cache_path(self) -> str:
        return str(self._folder)

    def get_source_stamp(self) -> str:
        return self._folder.name

    def get_disambiguator(self) -> str:
        return "0"


class FolderCache(caching.FunctionCache):  # type: ignore[misc]
    """Keeps one function's machine code in a folder, whose name must change whenever that code would."""

    def __init__(self, function: Callable[..., Any], folder: Path) -> None:
        class Locator(_Locator):
            @classmethod
            def from_function(cls, function: Any, _source: str) -> _Locator:
                return cls(function, folder)

        class Storage(caching.CompileResultCacheImpl):  # type: ignore[misc]
            _locator_classes = (Locator,)

        self._impl_class = Storage
        super().__init__(function)

    def signature_count(self) -> int:
        """How many signatures are stored for this processor."""
        processor = registry.cpu_target.target_context.codegen().magic_tuple()
        load_index = self._cache_file._load_index
        try:
            index = load_index()
        except Exception:  # A damaged index holds nothing.
            return 0
        return sum(key[1] == processor for key in index)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Numba's own version first imports all that it can compile. That is slow, and machine code needs none."""
        rtsys.initialize(context)
        try:
            return self._load_overload(signature, context)
        except Exception:  # A damaged entry is a miss.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(OSError):  # A read-only or full disk only costs the next start a compile.
            super().save_overload(signature, result)


def use_cache(dispatcher: Any, cache: FolderCache) -> None:
    dispatcher._cache = cache
