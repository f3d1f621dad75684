"""Where compiled kernels are kept between runs.

Numba's own cache goes by file time, misses changes to imported helpers and refuses a read-only folder. Here each
kernel has a folder that is named after its `fingerprint`, so changed code never meets old machine code.
"""

import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from platformdirs import user_cache_path

from acutance.compiler import vectors
from acutance.compiler.fingerprint import fingerprint

# Kernels use the operators of vectors without naming them, so the module that defines those is part of every key.
_TOOLCHAIN = (numba.__version__, llvmlite.__version__, np.__version__, Path(vectors.__file__).read_bytes())


def cache_root() -> Path:
    if chosen := os.environ.get("ACUTANCE_KERNEL_CACHE"):
        return Path(chosen)
    try:
        return user_cache_path("acutance") / "kernels"
    except RuntimeError:  # A user with no home gets no cache: in a shared folder, others could plant code.
        return Path(os.devnull, "kernels")


def is_writable() -> bool:
    with suppress(OSError):
        cache_root().mkdir(parents=True, exist_ok=True)
    return os.access(cache_root(), os.W_OK)


def cache_folder(function: Callable[..., Any], options: dict[str, Any]) -> Path:
    name = f"{function.__module__.removeprefix('acutance.')}.{function.__name__}"
    return cache_root() / f"{name}-{fingerprint(function, options, _TOOLCHAIN)}"
