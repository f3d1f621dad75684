"""Keeps the service's secrets from its workers, which open strangers' files and so might be taken over."""

import ctypes
import os
import struct
import sys
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from acutance.settings import SECRET_FLAGS

# Only what Python and the numerical libraries read. A list of secrets to leave out could never be complete.
_VARIABLES = {
    "ACUTANCE_KERNEL_CACHE", "HOME", "XDG_CACHE_HOME", "TMPDIR", "TEMP", "TMP", "PATH", "TZ", "LANG", "LC_ALL",
    "LC_CTYPE", "LD_LIBRARY_PATH", "LD_PRELOAD", "DYLD_LIBRARY_PATH", "GLIBC_TUNABLES", "MALLOC_ARENA_MAX",
    "PYTHONPATH", "PYTHONHOME", "PYTHONUSERBASE", "PYTHONNOUSERSITE", "PYTHONDONTWRITEBYTECODE", "PYTHONPYCACHEPREFIX",
    "PYTHONUNBUFFERED", "PYTHONUTF8", "PYTHONIOENCODING", "PYTHONHASHSEED", "PYTHONWARNINGS", "PYTHONFAULTHANDLER",
}  # fmt: skip
_VARIABLE_PREFIXES = ("NUMBA_", "NPY_", "OPENBLAS_", "OPENCV_", "OMP_")

# From Linux's prctl.h, capability.h and landlock.h. The system calls have these numbers on x86-64 and ARM64 alike.
_SET_DUMPABLE, _SET_NO_NEW_PRIVILEGES = 4, 38
_CAPABILITY_VERSION = 0x20080522
_FILE_CAPABILITIES = 1 << 1 | 1 << 2
_CREATE_RULESET, _RESTRICT_SELF = 444, 446
_MAKING_DEVICES, _TCP, _SIGNALS_AND_ABSTRACT_SOCKETS = 1 << 6 | 1 << 11, 0b11, 0b11
_ARGUMENTS_START_FIELD = 48

_libc = ctypes.CDLL(None, use_errno=True)


def worker_environment(variables: Mapping[str, str]) -> dict[str, str]:
    return {name: text for name, text in variables.items() if name in _VARIABLES or name.startswith(_VARIABLE_PREFIXES)}


def landlock_version() -> int:
    """0 where the kernel lacks Landlock, or a container forbids it."""
    return max(0, _call("syscall", _CREATE_RULESET, 0, 0, 1)) if sys.platform == "linux" else 0


def hide_this_process() -> None:
    """For the process that holds the secrets, before it starts workers."""
    if sys.platform != "linux":
        return
    with suppress(OSError):  # With no /proc there is nothing to read them from, either.
        _blank_secret_flags()
    if not landlock_version():
        # This closes our memory and environment to the same user's processes: debuggers too, so it is second choice.
        _call("prctl", _SET_DUMPABLE, 0, 0, 0, 0)


def confine_this_worker() -> None:
    """From now on it cannot look into another process, such as the container's init, which has the same variables."""
    if sys.platform != "linux":
        return
    _call("prctl", _SET_NO_NEW_PRIVILEGES, 1, 0, 0, 0)
    _drop_capabilities()
    if version := landlock_version():
        # Any set of rules shuts other processes off. With no exceptions added, what it names is denied as well.
        denied = (_MAKING_DEVICES, _TCP if version >= 4 else 0, _SIGNALS_AND_ABSTRACT_SOCKETS if version >= 6 else 0)
        rules = struct.pack("3Q", *denied)
        ruleset = _call("syscall", _CREATE_RULESET, rules, len(rules), 0)
        if ruleset < 0 or _call("syscall", _RESTRICT_SELF, ruleset, 0):
            raise OSError(ctypes.get_errno(), "Landlock refused to confine a worker")
        os.close(ruleset)


def _drop_capabilities() -> None:
    """Root keeps only its access to files, which the command line's workers need."""
    header = ctypes.create_string_buffer(struct.pack("Ii", _CAPABILITY_VERSION, 0))
    sets = (ctypes.c_uint32 * 6)()
    if _libc.capget(header, sets) == 0:
        kept = sets[0] & _FILE_CAPABILITIES
        _libc.capset(header, (ctypes.c_uint32 * 6)(kept, kept))


def _blank_secret_flags() -> None:
    """Anyone may read /proc/PID/cmdline, which shows a stretch of our own memory. So that is overwritten."""
    # The second field is the program's name in brackets, and may hold spaces.
    from_third = Path("/proc/self/stat").read_bytes().rpartition(b")")[2].split()
    start, end = map(int, from_third[_ARGUMENTS_START_FIELD - 3 :][:2])
    if not start:
        return
    arguments = ctypes.string_at(start, end - start).split(b"\0")
    for index, argument in enumerate(arguments):
        flag, equals, value = argument.partition(b"=")
        if os.fsdecode(flag) in SECRET_FLAGS and equals:
            arguments[index] = flag + equals + b"*" * len(value)
        elif index and os.fsdecode(arguments[index - 1]) in SECRET_FLAGS:
            arguments[index] = b"*" * len(argument)
    ctypes.memmove(start, b"\0".join(arguments), end - start)


def _call(function: str, *arguments: int | bytes) -> int:
    """These functions take any number of arguments, so each must be passed at its full width."""
    return getattr(_libc, function)(*(ctypes.c_long(each) if isinstance(each, int) else each for each in arguments))
