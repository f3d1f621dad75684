"""Declares compiled loops. Every signature is listed up front, so that no request can trigger a compile."""

import threading
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from functools import cached_property
from pathlib import Path
from typing import Any, Generic, ParamSpec, TypeVar

import numba
import numpy as np
from filelock import FileLock
from numba import types
from numpy.typing import DTypeLike

from acutance.compiler.cache import cache_folder
from acutance.compiler.numba_internals import WITHOUT_REFERENCE_COUNTS, FolderCache, use_cache
from acutance.compiler.waiting import before_compiling

P = ParamSpec("P")
R = TypeVar("R")
F = TypeVar("F", bound=Callable[..., Any])

INT, FLOAT, DOUBLE, BOOL = types.int64, types.float32, types.float64, types.boolean
DEPTHS = (np.uint8, np.uint16, np.int16, np.float32)

# Reordering sums lets loops vectorise. NaN and infinity keep their meaning, so that overflow is still seen.
_REORDERING = {"reassoc", "contract", "arcp", "nsz"}

KERNELS: list["Kernel[..., Any]"] = []


def reads(dtype: DTypeLike, dimensions: int) -> Any:
    """The type of a C-contiguous array that a kernel only reads."""
    return types.Array(numba.from_dtype(np.dtype(dtype)), dimensions, "C", readonly=True)


def writes(dtype: DTypeLike, dimensions: int) -> Any:
    """The type of a C-contiguous array that a kernel writes."""
    return types.Array(numba.from_dtype(np.dtype(dtype)), dimensions, "C")


class Kernel(Generic[P, R]):
    """A compiled function that releases the GIL. It is loaded or compiled by `load`, or else on its first call."""

    def __init__(
        self, function: Callable[P, R], signatures: Sequence[tuple[Any, ...]], reorder: bool, borrow: bool = False
    ) -> None:
        self.function = function
        self.name = f"{function.__module__}.{function.__qualname__}"
        self._signatures = signatures
        self._options = _options(reorder) | (WITHOUT_REFERENCE_COUNTS if borrow else {})
        self._compiled: Callable[P, R] | None = None
        self._loading = threading.Lock()

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        try:
            return (self._compiled or self.load())(*args, **kwargs)
        except TypeError as error:
            if not str(error).startswith("No matching definition"):
                raise
            raise TypeError(self._mismatch(args)) from None

    def _mismatch(self, arguments: tuple[Any, ...]) -> str:
        given = [numba.typeof(argument) for argument in arguments]
        for position, (name, kind) in enumerate(zip(self.function.__code__.co_varnames, given, strict=False)):
            if isinstance(kind, types.Array) and not arguments[position].flags.c_contiguous:
                return f"{self.name} needs `{name}` to be C-contiguous. Pass np.ascontiguousarray({name})."
        listed = "; or ".join(", ".join(map(str, signature)) for signature in self._signatures)
        return f"{self.name} was given {', '.join(map(str, given))}. It takes {listed}. Convert, or list a signature."

    @cached_property
    def _folder(self) -> Path:
        return cache_folder(self.function, self._options)

    def is_cached(self) -> bool:
        return FolderCache(self.function, self._folder).signature_count() >= len(self._signatures)

    def load(self) -> Callable[P, R]:
        with self._loading, ExitStack() as stack:
            if self._compiled is None:
                # Numba's index is not safe against two writers. A read-only cache has none.
                with suppress(OSError):
                    self._folder.mkdir(parents=True, exist_ok=True)
                    stack.enter_context(FileLock(self._folder / "lock"))
                dispatcher = numba.njit(nogil=True, no_cfunc_wrapper=True, **self._options)(self.function)
                use_cache(dispatcher, FolderCache(self.function, self._folder))
                if before_compiling and not self.is_cached():
                    for announce in before_compiling:
                        announce()
                for signature in self._signatures:
                    dispatcher.compile(signature)
                dispatcher.disable_compile()
                self._compiled = dispatcher
            return self._compiled


def _options(reorder: bool) -> dict[str, Any]:
    return {"fastmath": _REORDERING if reorder else False, "error_model": "numpy"}


def kernel(
    *signatures: tuple[Any, ...], reorder: bool = False, borrow: bool = False
) -> Callable[[Callable[P, R]], Kernel[P, R]]:
    """Declare a module-level function as a kernel that Python calls with exactly these argument types.

    `reorder` lets the compiler reassociate float arithmetic, which a float sum needs in order to vectorise.

    `borrow` leaves out Numba's counting of references to arrays. Where a loop hands arrays to a subroutine that
    branches, those counts stay in the loop and can take most of its time. Such a kernel cannot allocate or `ravel`.
    """

    def declare(function: Callable[P, R]) -> Kernel[P, R]:
        declared = Kernel(function, signatures, reorder, borrow)
        KERNELS.append(declared)
        return declared

    return declare


def subroutine(function: F) -> F:
    """Declare a function that only kernels call. It is compiled into them."""
    options = _options(reorder=False)
    return numba.njit(forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, **options)(function)
