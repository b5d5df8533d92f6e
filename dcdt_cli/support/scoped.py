"""Hooks that act only for the thread that asks, so that the rest of the program sees no change."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from importlib.machinery import ModuleSpec, PathFinder
from typing import Any

_is_muted = ContextVar("is_muted", default=False)
_folder: ContextVar[str | None] = ContextVar("folder", default=None)


@contextmanager
def muted(*loggers: str) -> Iterator[None]:
    """Drop the records that this thread sends to these loggers."""
    import logging

    with ExitStack() as undo:
        undo.callback(_is_muted.reset, _is_muted.set(True))
        for name in loggers:
            undo.enter_context(_hooked(logging.getLogger(name).filters, _is_heard))
        yield


@contextmanager
def importing_from(folder: str | None) -> Iterator[None]:
    """Let this thread import from a folder. It comes last, so it can't stand in for a library."""
    with ExitStack() as undo:
        undo.callback(_folder.reset, _folder.set(folder))
        if folder:
            undo.enter_context(_hooked(sys.meta_path, _FolderFinder))
        yield


@contextmanager
def _hooked(hooks: list[Any], hook: object) -> Iterator[None]:
    """Each thread adds the same hook and removes it once, so no lock is needed."""
    hooks.append(hook)
    try:
        yield
    finally:
        hooks.remove(hook)


def _is_heard(record: object) -> bool:
    return not _is_muted.get()


class _FolderFinder:
    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        folder = _folder.get()
        return PathFinder.find_spec(name, [folder]) if folder and path is None else None
