"""Lets a command explain the wait for the compiler. Importing this does not import Numba."""

from collections.abc import Callable

before_compiling: list[Callable[[], None]] = []
"""Each is called whenever a kernel is needed that is not in the cache."""
