"""Keeping what image libraries have to say off stderr."""

import logging
import os
import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

_LOGGERS = ("PIL", "imagecodecs", "tifffile")
_LOCK = threading.RLock()  # all that is changed here belongs to the whole process


@contextmanager
def no_warnings() -> Iterator[None]:
    """Drop Python warnings, and the log records that no handler of the program's would take."""
    with _LOCK, warnings.catch_warnings(action="ignore"), ExitStack() as undo:
        handler = logging.NullHandler()
        for logger in map(logging.getLogger, _LOGGERS):
            logger.addHandler(handler)
            undo.callback(logger.removeHandler, handler)
        yield


@contextmanager
def no_stderr() -> Iterator[None]:
    """Drop what a C library prints. This mutes other threads too, so use it only where needed."""
    with _LOCK, open(os.devnull, "wb") as nowhere:
        saved = os.dup(2)
        os.dup2(nowhere.fileno(), 2)
        try:
            yield
        finally:
            os.dup2(saved, 2)
            os.close(saved)
