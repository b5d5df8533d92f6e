"""Progress bars on the terminal."""

import contextlib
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
    start, latest, ended = time.monotonic(), [("reading", 0.0)], threading.Event()

    def line() -> str:
        stage, share = latest[0]
        seconds = time.monotonic() - start
        return f"{label}: {stage}{f' {share:.0%}' if 0 < share < 1 else ''}, {seconds:.0f} s"

    def draw() -> None:
        if not ended.wait(_PATIENCE_SECONDS):
            with bar(desc=line(), bar_format="{desc}") as shown:
                while not ended.wait(_REDRAW_SECONDS):
                    shown.set_description_str(line())

    def hear(stage: str, share: float) -> None:
        latest[0] = stage, share

    drawer = threading.Thread(target=draw, daemon=True)
    drawer.start()
    try:
        with progress.heard_by(hear):
            yield
    finally:
        ended.set()
        drawer.join()
