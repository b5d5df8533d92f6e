"""Pickling work for a process that does not share our memory."""

import pickle
from typing import Any

from dcdt_cli.support.errors import UsageError

_ADVICE = (
    "define your function at the top level of a module that they can import, name it as"
    ' "file.py:function", or run it here with jobs=1 and no scheduler'
)


def packed(work: object) -> bytes:
    """Raises UsageError for a lambda, a nested function, an open file and the like."""
    try:
        return pickle.dumps(work)
    except MemoryError:
        raise
    except Exception as error:  # An object's own way of pickling may raise anything.
        raise UsageError(f"the work can't be sent to the workers: {error}; {_ADVICE}") from None


def unpacked(data: bytes) -> Any:
    """Raises UsageError for a function that only the sender has, such as a notebook's."""
    try:
        return pickle.loads(data)
    except MemoryError:
        raise
    except Exception as error:
        raise UsageError(f"the workers can't load the work: {error}; {_ADVICE}") from None
