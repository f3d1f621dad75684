"""Tunes the C library's allocator for a process that handles one image after another."""

import ctypes

_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3


def reuse_freed_memory() -> None:
    """Keep freed buffers of up to 32 MiB, or every 4 KiB of every ordinary image costs a page fault. glibc only."""
    if set_option := getattr(ctypes.CDLL(None), "mallopt", None):
        set_option(_MMAP_THRESHOLD, 32 << 20)
        set_option(_TRIM_THRESHOLD, 64 << 20)
