"""Where compiled kernels are kept between runs.

Numba's own cache goes by file time, misses changes to imported helpers and refuses a read-only folder.
This one goes by the content of a kernel's module and of the kernel modules that it imports.
"""

import hashlib
import os
import re
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import caching
from platformdirs import user_cache_path

_PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(r"^from acutance(?:\.([\w.]+))? import (\([^)]*\)|.*)", re.MULTILINE)


def cache_root() -> Path:
    if chosen := os.environ.get("ACUTANCE_KERNEL_CACHE"):
        return Path(chosen)
    try:
        return user_cache_path("acutance") / "kernels"
    except RuntimeError:  # A user with no home gets no cache: in a shared folder, others could plant code.
        return Path(os.devnull, "kernels")


@cache
def _imports(source: Path) -> list[Path]:
    found = []
    for module, names in _IMPORT.findall(source.read_text(encoding="utf-8")):
        base = _PACKAGE.joinpath(*module.split("."))
        found += [base.with_suffix(".py")] if module else []
        found += [base / f"{name}.py" for name in re.findall(r"\w+", names)]
    return [path for path in found if path.is_file()]


@cache
def cache_folder(module: str) -> Path:
    sources = [Path(str(sys.modules[module].__file__))]
    for source in sources:
        sources += [path for path in _imports(source) if path not in sources]
    digest = hashlib.sha256(numba.__version__.encode())
    for source in sources:
        digest.update(source.read_bytes())
    return cache_root() / f"{module.removeprefix('acutance.')}-{digest.hexdigest()[:16]}"


class _Locator(caching._CacheLocator):  # type: ignore[misc]
    def __init__(self, function: Any) -> None:
        self._py_file = function.__code__.co_filename
        self._folder = cache_folder(function.__module__)

    @classmethod
    def from_function(cls, function: Any, _source: str) -> "_Locator":
        return cls(function)

    def get_cache_path(self) -> str:
        return str(self._folder)

    def get_source_stamp(self) -> str:
        return self._folder.name

    def get_disambiguator(self) -> str:
        return "0"


class _Storage(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_Locator,)


class KernelCache(caching.FunctionCache):  # type: ignore[misc]
    _impl_class = _Storage

    def signature_count(self) -> int:
        """How many signatures are stored for this processor."""
        processor = numba.core.registry.cpu_target.target_context.codegen().magic_tuple()
        try:
            return sum(key[1] == processor for key in self._cache_file._load_index())
        except Exception:
            return 0

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # A damaged entry is a miss.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(OSError):  # A read-only or full disk only costs the next start a compile.
            super().save_overload(signature, result)
