"""Warnings that point at the user's own line, however deep in dcdt they arise."""

import inspect
import warnings

_OURS = f"{__name__.partition('.')[0]}."


def warn_caller(warning: str | Warning) -> None:
    """Warn from the nearest frame that is outside this package."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith(_OURS):
        frame, level = frame.f_back, level + 1
    warnings.warn(warning, stacklevel=level)
