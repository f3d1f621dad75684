"""A digest of all that goes into a kernel's machine code: its own code, and every function and value that it uses.

It follows the objects in memory, which are what Numba compiles. So it does not matter how a helper was imported, or
whether its file has changed since.
"""

import dis
import hashlib
import re
import sys
from collections.abc import Iterator
from functools import cache, partial
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from acutance.compiler.numba_internals import python_source

_LIBRARIES = frozenset({"numba", "llvmlite", "numpy", "cv2", *sys.stdlib_module_names})
"""What comes from these is known by its name. Their versions are in the cache's key."""
_IMPORT = dis.opmap["IMPORT_NAME"]


def fingerprint(*roots: object) -> str:
    digest, waiting = hashlib.sha256(), list(roots)
    # The values are held, so that no later one can take the same `id`.
    seen: dict[int, tuple[int, object]] = {}
    while waiting:
        value = waiting.pop()
        if value is None or isinstance(value, int | float | complex | str | bytes):
            text = repr(value)
        elif id(value) in seen and not isinstance(value, tuple):
            text = f"again {seen[id(value)][0]}"
        else:
            text, parts = _describe(value)
            waiting += parts
            if not isinstance(value, tuple):
                seen[id(value)] = len(seen), value
        digest.update(f"{text}\n".encode())
    return digest.hexdigest()[:16]


def _is_library(module: str | None) -> bool:
    return (module or "builtins").partition(".")[0] in _LIBRARIES


def _describe(value: Any) -> tuple[str, list[object]]:
    """What the value is, and the other values that it is made of."""
    if source := python_source(value):
        return "compiled", [source, getattr(value, "targetoptions", None)]
    if isinstance(value, ModuleType):
        return value.__name__, [] if _is_library(value.__name__) else _members(vars(value))
    if isinstance(value, FunctionType | type) and _is_library(value.__module__):
        return f"{value.__module__}.{value.__qualname__}", []
    if isinstance(value, FunctionType):
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        return "function", [_code_text(value.__code__), value.__defaults__, value.__kwdefaults__, *cells, *_used(value)]
    if isinstance(value, type):
        return value.__qualname__, [*value.__bases__, *_members(vars(value))]
    if isinstance(value, np.ndarray):
        return f"{value.dtype} {value.shape}", [value.tobytes()]
    if isinstance(value, tuple | list):
        return f"{type(value).__name__} {len(value)}", [*value, *_own_class(value)]
    if isinstance(value, set | frozenset):
        return f"set {len(value)}", sorted(value, key=repr)
    if isinstance(value, dict):
        return f"dict {len(value)}", list(value.items())
    if isinstance(value, partial):
        return "partial", [value.func, value.args, value.keywords]
    if isinstance(value, MethodType):
        return "method", [value.__func__, value.__self__]
    for attribute in ("__wrapped__", "fget", "func"):  # Caches, properties and their like.
        if callable(inner := getattr(value, attribute, None)):
            return type(value).__name__, [inner]
    state = _members(getattr(value, "__dict__", {})) if _own_class(value) else []
    return re.sub(r"0x[0-9a-f]+", "", repr(value)), [*_own_class(value), *state]


def _own_class(value: object) -> list[type]:
    return [] if _is_library(type(value).__module__) else [type(value)]


def _members(namespace: Any) -> list[object]:
    """Python's own entries, such as `__file__`, say nothing of behaviour. Its methods, such as `__init__`, do."""
    return [
        (name, member)
        for name, member in namespace.items()
        if not name.startswith(("__", "_abc_")) or isinstance(member, FunctionType)
    ]


def _with_inner(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_inner(constant)


def _code_text(code: CodeType) -> str:
    """Without file names and line numbers, so that moving a function costs no compile."""
    parts = []
    for inner in _with_inner(code):
        constants = [
            sorted(map(repr, constant)) if isinstance(constant, frozenset) else constant
            for constant in inner.co_consts
            if not isinstance(constant, CodeType)
        ]
        parts.append((inner.co_code, constants, inner.co_names, inner.co_varnames, inner.co_exceptiontable))
    return repr(parts)


@cache
def _reads(code: CodeType) -> list[tuple[str, ...]]:
    """Each global that the code reads, with the attributes that it then takes: `simd.load` is ("simd", "load")."""
    paths: list[tuple[str, ...]] = []
    for inner in _with_inner(code):
        follows_global = False
        for instruction in dis.get_instructions(inner):
            if instruction.opname == "LOAD_GLOBAL":
                paths.append((instruction.argval,))
                follows_global = True
            elif follows_global and instruction.opname in ("LOAD_ATTR", "LOAD_METHOD"):
                paths[-1] += (instruction.argval,)
            elif instruction.opname != "EXTENDED_ARG":
                follows_global = False
    return list(dict.fromkeys(paths))


def _used(function: FunctionType) -> Iterator[object]:
    if any(_IMPORT in inner.co_code[::2] for inner in _with_inner(function.__code__)):
        raise TypeError(f"A kernel uses {function.__qualname__}, which has an import inside it. Move that to the top.")
    for name, *attributes in _reads(function.__code__):
        value = function.__globals__.get(name)
        while attributes and isinstance(value, ModuleType) and not _is_library(value.__name__):
            value = getattr(value, attributes.pop(0))
        yield value
