"""Progress bars on the terminal."""

import contextlib
import sys
import threading
import time
from collections.abc import Iterator
from typing import Any

from dcdt_cli.support import progress

_PATIENCE_SECONDS = 2.0  # Quicker work shows nothing.
_REDRAW_SECONDS = 0.2


def bar(**settings: Any) -> Any:
    """A bar that is wiped when it closes."""
    from tqdm import tqdm

    tqdm.monitor_interval = 0  # its thread would not be safe to fork beside
    return tqdm(leave=False, **settings)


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
