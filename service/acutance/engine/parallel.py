"""Spreads independent pieces of work over the threads that the current request may use."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

import cv2
import numpy as np

T = TypeVar("T")
R = TypeVar("R")

_BAND_CELLS = 1 << 15

_allowance: ContextVar[Callable[[], int]] = ContextVar("allowance", default=lambda: 1)


@contextmanager
def using_threads(allowance: Callable[[], int]) -> Iterator[None]:
    """Let `each` use `allowance()` threads. It is asked again before every piece, so it may shrink mid-request."""
    token = _allowance.set(allowance)
    opencv_threads = cv2.getNumThreads()
    if opencv_threads != 1:
        cv2.setNumThreads(1)
    try:
        yield
    finally:
        _allowance.reset(token)
        if opencv_threads != 1:
            cv2.setNumThreads(opencv_threads)


def thread_count() -> int:
    return _allowance.get()()


def each(work: Callable[[T], R], pieces: Sequence[T]) -> list[R]:
    """`[work(piece) for piece in pieces]`, on as many threads as are allowed. A nested call stays on its thread."""
    allowance = _allowance.get()
    threads = min(allowance(), len(pieces))
    if threads <= 1:
        return [work(piece) for piece in pieces]
    results: dict[int, R] = {}
    failures: list[BaseException] = []
    indexes = iter(range(len(pieces)))
    float_errors = np.geterr()

    def take_pieces(rank: int) -> None:
        token = _allowance.set(lambda: 1)
        try:
            with np.errstate(**float_errors):
                while not failures and (rank == 0 or rank < allowance()) and (index := next(indexes, -1)) >= 0:
                    results[index] = work(pieces[index])
        except BaseException as failure:
            failures.append(failure)
        finally:
            _allowance.reset(token)

    helpers = [threading.Thread(target=take_pieces, args=(rank,), daemon=True) for rank in range(1, threads)]
    for helper in helpers:
        helper.start()
    take_pieces(0)
    for helper in helpers:
        helper.join()
    if failures:
        raise failures[0]
    return [results[index] for index in range(len(pieces))]


def spans(length: int, step: int) -> list[tuple[int, int]]:
    """(start, stop) pairs that cover 0…length."""
    return [(start, min(start + step, length)) for start in range(0, length, step)]


def row_bands(shape: tuple[int, ...]) -> list[slice]:
    """Runs of rows that are small enough for arithmetic on them to stay in cache."""
    return [slice(*span) for span in spans(shape[0], max(1, _BAND_CELLS // shape[1]))]
