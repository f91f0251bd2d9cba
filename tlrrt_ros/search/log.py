"""The search's loggers, which say nothing of the warm-up's own little mission."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_muted = ContextVar("muted", default=False)


def logger(name: str) -> logging.Logger:
    found = logging.getLogger(name)
    found.addFilter(lambda record: record.levelno >= logging.WARNING or not _muted.get())
    return found


@contextmanager
def muted() -> Iterator[None]:
    """Drop this thread's records, apart from warnings."""
    token = _muted.set(True)
    try:
        yield
    finally:
        _muted.reset(token)
