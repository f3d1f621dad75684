"""Loads every kernel and codec before the first request. `python -m acutance.pool.warmup` only compiles the kernels."""

import os
import pkgutil
import struct
import sys
from collections.abc import Callable
from importlib import import_module
from typing import Any

import numpy as np

import acutance
from acutance import codecs
from acutance.codecs import formats
from acutance.compiler.cache import cache_root, is_writable
from acutance.compiler.jit import KERNELS, Kernel
from acutance.library import process
from acutance.pool.machine import usable_cpus

_LAYERS_WITH_KERNELS = ("engine", "numerics", "analysis", "ops", "metrics", "codecs")
_INDEX = struct.Struct("<H")


def load_kernels(say: Callable[[str], None]) -> None:
    """Compile those that are not in the cache, on every core, and load them all."""
    # The library of a format that is neither read nor written need not even be installed.
    unused = formats.SIGNATURES.keys() - {*formats.allowed(), *codecs.MEDIA_TYPES}
    turned_off = {f"{formats.__name__}.{name}" for name in unused}
    for package in map(import_module, (f"{acutance.__name__}.{layer}" for layer in _LAYERS_WITH_KERNELS)):
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            if module.name not in turned_off:
                import_module(module.name)
    if missing := [kernel for kernel in KERNELS if not kernel.is_cached()]:
        if is_writable():
            say(f"Compiling {len(missing)} kernels into {cache_root()}. This happens once and takes about a minute.")
            _compile_side_by_side(missing)
        else:
            say(f"Compiling {len(missing)} kernels. To keep them, set ACUTANCE_KERNEL_CACHE to a writable folder.")
    for kernel in KERNELS:
        kernel.load()


def warm_up(say: Callable[[str], None]) -> None:
    load_kernels(say)
    codecs.warm_up()
    process(np.zeros((16, 16), np.uint8), {"steps": [{"op": "gaussian"}], "output": {"format": "png"}})


def _compile_side_by_side(missing: list[Kernel[..., Any]]) -> None:
    """Children take kernels from a pipe and fill the cache. Whatever they leave is compiled when it is loaded."""
    queue, feed = os.pipe()
    os.write(feed, b"".join(map(_INDEX.pack, range(len(missing)))))
    os.close(feed)
    sys.stdout.flush()
    children = []
    for _ in range(min(usable_cpus(), len(missing), 4)):
        if (child := os.fork()) == 0:
            try:
                while index := os.read(queue, _INDEX.size):
                    missing[_INDEX.unpack(index)[0]].load()
            finally:
                os._exit(0)
        children.append(child)
    os.close(queue)
    for child in children:
        os.waitpid(child, 0)


if __name__ == "__main__":
    load_kernels(print)
