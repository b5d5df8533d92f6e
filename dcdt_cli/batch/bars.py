"""Progress bars on the terminal."""

import contextlib
import os
import sys
import threading
import time
from collections.abc import Iterator
from functools import cache
from typing import Any

from dcdt_cli.support import progress

_PATIENCE_SECONDS = 2.0  # Quicker work shows nothing.
_REDRAW_SECONDS = 0.2


def bar(**settings: Any) -> Any:
    """A bar that is wiped when it closes."""
    return _bar_type()(leave=False, **settings)


@cache
def _bar_type() -> Any:
    """A subclass, so that the program's own bars keep their settings."""
    from tqdm import tqdm

    # The monitor's thread would not be safe to fork beside.
    kind: Any = type("Bar", (tqdm,), {"monitor_interval": 0})

    def renew_lock() -> None:
        kind.set_lock(threading.RLock())  # tqdm's own would fix multiprocessing's start method

    renew_lock()
    os.register_at_fork(after_in_child=renew_lock)
    return kind


def cleared() -> contextlib.AbstractContextManager[object]:
    """Wipe the bars while a line is printed."""
    if not _bar_type.cache_info().currsize:
        return contextlib.nullcontext()
    wiped: contextlib.AbstractContextManager[object] = _bar_type().external_write_mode()
    return wiped


@contextlib.contextmanager
def showing_stages(label: str) -> Iterator[None]:
    """Show the stage of the work on one image, and the time that it has taken, if that is long.

    A thread draws the line, so that its clock runs through stages that report nothing.
    """
    start, ended, lock = time.monotonic(), threading.Event(), threading.Lock()
    latest, width = ("reading", 0.0), 0

    def show(line: str) -> None:
        nonlocal width
        if line or width:
            print(f"\r{line:{width}}", end="" if line else "\r", file=sys.stderr, flush=True)
        width = len(line)

    def draw() -> None:
        pause = _PATIENCE_SECONDS
        while not ended.wait(pause):
            with lock:
                stage, share = latest
                done = f" {share:.0%}" if 0 < share < 1 else ""
                if stage != progress.ASKING:
                    show(f"{label}: {stage}{done}, {time.monotonic() - start:.0f} s")
            pause = _REDRAW_SECONDS

    def hear(stage: str, share: float) -> None:
        nonlocal latest
        with lock:
            latest = stage, share
            if stage == progress.ASKING:
                show("")

    drawer = threading.Thread(target=draw, daemon=True)
    drawer.start()
    try:
        with progress.heard_by(hear):
            yield
    finally:
        ended.set()
        drawer.join()
        show("")
