"""How far the work on one image has come, for whoever is listening on this thread."""

import contextlib
from collections.abc import Callable, Iterator
from contextvars import ContextVar

Listener = Callable[[str, float], None]
"""Is told the name of the present stage, and what share of that stage is done."""

ASKING = "asking"
"""The stage in which a person is asked something. Nothing may be drawn over the question."""

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def tell(stage: str, share: float = 0.0) -> None:
    """Report a stage. Nothing happens if nobody listens."""
    if listener := _listener.get():
        listener(stage, share)


@contextlib.contextmanager
def heard_by(listener: Listener) -> Iterator[None]:
    """Send the reports from this thread to `listener`."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
