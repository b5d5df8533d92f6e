"""Printing. Data goes to stdout and all else to stderr, and no file name can drive the terminal."""

import contextlib
import os
import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from dcdt_cli.errors import DcdtError
from dcdt_cli.text import printable


@contextlib.contextmanager
def _clear_of_progress_bars() -> Iterator[None]:
    tqdm = sys.modules.get("tqdm")
    with tqdm.tqdm.external_write_mode() if tqdm else contextlib.nullcontext():
        yield


def write(data: bytes) -> None:
    """Write to standard output, unbuffered, so that a failure shows here and only here."""
    view = memoryview(data)
    try:
        while view:
            view = view[os.write(1, view) :]
    except OSError as failure:
        raise DcdtError(f"standard output: {failure.strerror}") from None


def line(text: str) -> None:
    """Print a line of data."""
    encoding = sys.stdout.encoding if sys.stdout else "utf-8"
    with _clear_of_progress_bars():
        write(f"{printable(text)}\n".encode(encoding, "backslashreplace"))


def note(text: str) -> None:
    """Print a line on standard error."""
    with contextlib.suppress(OSError), _clear_of_progress_bars():
        print(f"dcdt: {printable(text)}", file=sys.stderr, flush=True)


def error(text: str) -> None:
    """Print an error."""
    note(f"error: {text}")


@dataclass
class Console:
    """One command's reporting, and the status that its failures add up to."""

    as_json: bool
    quiet: bool
    _statuses: set[int] = field(default_factory=set)

    @property
    def status(self) -> int:
        """0, the status that all failures share, or 1 if they differ."""
        return min(self._statuses, default=0) if len(self._statuses) < 2 else 1

    def record(self, fields: Mapping[str, object]) -> None:
        """Print a line of JSON, if that was asked for."""
        if self.as_json:
            import json

            line(json.dumps(fields))

    def inform(self, text: str) -> None:
        """Print a remark, unless quiet."""
        if not self.quiet:
            note(text)

    def warn(self, text: str) -> None:
        """Print a warning, unless quiet."""
        self.inform(f"warning: {text}")

    def fail(self, path: str, failure: DcdtError) -> None:
        """Name a file that failed, and go on."""
        text = str(failure)
        error(text if text.startswith(f"{path}: ") else f"{path}: {text}")
        self._statuses.add(failure.exit_status)
