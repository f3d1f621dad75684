"""What keeps a short command short, and says why when it cannot be."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache


@contextmanager
def importing() -> Iterator[None]:
    """Modules live until the exit, so the garbage collector need not search them, then or now."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


@cache  # so that it is said once
def announce_compiling() -> None:
    from acutance.compiler.cache import cache_root, is_writable

    kept = f"It is kept in {cache_root()}, so later runs start at once."
    lost = "To keep it for later runs, set ACUTANCE_KERNEL_CACHE to a writable folder."
    print(
        f"acutance: compiling code for this processor, which takes a while. {kept if is_writable() else lost}",
        file=sys.stderr,
    )
