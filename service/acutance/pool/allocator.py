"""Tunes the C library's allocator for a process that handles one image after another."""

import ctypes

_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3


def reuse_freed_memory() -> None:
    """Have glibc keep freed buffers for the next image. Memory that is new from the system faults on every page.

    32 MiB is the largest size that glibc will keep, and twice that is its own rule for when to give memory back.
    """
    if set_option := getattr(ctypes.CDLL(None), "mallopt", None):
        set_option(_MMAP_THRESHOLD, 32 << 20)
        set_option(_TRIM_THRESHOLD, 64 << 20)
