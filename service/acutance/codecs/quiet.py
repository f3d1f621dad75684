"""Keeps the decoders' complaints about a file out of the process's log."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

MOST_HEARD = 1000
_heard: ContextVar[list[str] | None] = ContextVar("heard", default=None)


@contextmanager
def complaints() -> Iterator[list[str]]:
    """Collect what imagecodecs and tifffile log in this thread. Their other users are not affected."""
    heard: list[str] = []
    token = _heard.set(heard)
    try:
        yield heard
    finally:
        _heard.reset(token)


def _divert(record: logging.LogRecord) -> bool:
    heard = _heard.get()
    if heard is not None and len(heard) < MOST_HEARD:
        heard.append(record.getMessage())
    return heard is None


for _library in ("imagecodecs", "tifffile"):
    logging.getLogger(_library).addFilter(_divert)
