"""The processors and memory that this process may really use, in a container or outside one."""

import math
import os
import re
import resource
from collections.abc import Iterator
from pathlib import Path

CGROUPS = Path("/sys/fs/cgroup")
MEMBERSHIP = Path("/proc/self/cgroup")
_THREAD_STACK_BYTES = 8 << 20
"""Linux's default. Each thread's stack counts against the cap in full, though little of it is ever used."""


def usable_cpus() -> int:
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    for folder in _control_groups("cpu"):
        quota = _numbers(folder / "cpu.max") or _numbers(folder / "cpu.cfs_quota_us", folder / "cpu.cfs_period_us")
        if len(quota) == 2:
            count = min(count, math.ceil(quota[0] / quota[1]))
    return max(1, count)


def usable_memory() -> int:
    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    for folder in _control_groups("memory"):
        limits += _numbers(folder / "memory.max") + _numbers(folder / "memory.limit_in_bytes")
    return min(limits)


def cap_growth(size: int) -> None:
    """On Linux, make allocations fail once this process, or a child of it, holds `size` bytes more than now."""
    if held := re.search(r"VmData:\s*(\d+) kB", _read(Path("/proc/self/status"))):
        cap = int(held[1]) * 1024 + size + usable_cpus() * _THREAD_STACK_BYTES
        present, hard = resource.getrlimit(resource.RLIMIT_DATA)
        if present == resource.RLIM_INFINITY or cap < present:
            resource.setrlimit(resource.RLIMIT_DATA, (cap, hard))


def _control_groups(controller: str) -> Iterator[Path]:
    """This process's groups and all above them, in versions 1 and 2: the tightest of their limits holds."""
    yield from (CGROUPS, CGROUPS / controller)
    for line in _read(MEMBERSHIP).splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            own = Path(path.lstrip("/"))
            yield from (CGROUPS / (controller if controllers else "") / folder for folder in (own, *own.parents))


def _numbers(*files: Path) -> list[int]:
    """Nothing where a file is missing or says that there is no limit."""
    words = [word for file in files for word in _read(file).split()]
    return [int(word) for word in words] if all(word.isdigit() for word in words) else []


def _read(file: Path) -> str:
    try:
        return file.read_text()
    except OSError:
        return ""
