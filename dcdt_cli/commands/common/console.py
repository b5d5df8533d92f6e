"""Printing. Data goes to stdout and all else to stderr, and no file name can drive the terminal."""

from __future__ import annotations

import contextlib
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from dcdt_cli.batch import bars
from dcdt_cli.support.errors import DcdtError, UsageError
from dcdt_cli.support.text import SECRET_KEY, printable

if TYPE_CHECKING:  # The runner needs NumPy, which `dcdt --help` should not wait for.
    from dcdt_cli.batch.runner import Row

CUT_OFF_STATUS = 141
"""What a shell reports for any program that a closed pipe has ended."""


def aligned(table: Sequence[Sequence[str]]) -> Iterator[str]:
    """The rows of a table, as lines in which the columns line up."""
    rows = [[printable(cell) for cell in row] for row in table]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  ".join(map(str.ljust, row, widths)).rstrip()


def note(text: str) -> None:
    """Print a line on standard error, without any secret key that was given for a file's name."""
    text = SECRET_KEY.sub("[a secret key]", printable(text))
    with contextlib.suppress(OSError), bars.cleared():
        print(f"dcdt: {text}", file=sys.stderr, flush=True)


def error(text: str) -> None:
    """Print an error."""
    note(f"error: {text}")


Show = Callable[["Console", "Row", Any], None]
"""Prints one result for people, given its row and the value that the row comes from."""


@dataclass
class Console:
    """One command's reporting, and the status that its failures add up to."""

    as_json: bool
    quiet: bool
    show: Show = lambda console, row, report: None
    saves: bool = False  # whether the command writes files, and so goes on when stdout is closed
    is_cut_off: bool = False  # whether the reader of stdout has gone, as `head` does
    _stdout_has_data: bool = False
    _statuses: set[int] = field(default_factory=set)
    _warned: set[str] = field(default_factory=set)

    @property
    def status(self) -> int:
        """0, the status that all failures share, or 1 if they differ."""
        if self.is_cut_off and not self._statuses:
            return CUT_OFF_STATUS
        return min(self._statuses, default=0) if len(self._statuses) < 2 else 1

    def reserve_stdout(self) -> None:
        """Raise UsageError unless binary data may go to standard output."""
        if self.as_json:
            raise UsageError("--json and the data can't both go to standard output; give -o FILE")
        if os.isatty(1):
            raise UsageError("standard output is a terminal; give -o FILE, or redirect it")
        self._stdout_has_data = True

    def write(self, data: bytes) -> None:
        """Write to standard output, unbuffered, so that a failure shows here and only here."""
        view = memoryview(data)
        try:
            while view:
                view = view[os.write(1, view) :]
        except BrokenPipeError:
            self.is_cut_off = True
            if not self.saves:
                raise
        except OSError as failure:
            raise DcdtError(f"standard output: {failure.strerror}") from None

    def line(self, text: str) -> None:
        """Print a line of data."""
        encoding = sys.stdout.encoding if sys.stdout else "utf-8"
        with bars.cleared():
            self.write(f"{printable(text)}\n".encode(encoding, "backslashreplace"))

    def lines(self, texts: Iterable[str]) -> None:
        """Print several."""
        for text in texts:
            self.line(text)

    def result(self, row: Row, report: Any) -> None:
        """Print a result as a line of JSON if that was asked for, and let the command show it."""
        if self.as_json:
            self.line(_as_json(row))
        if report is not None:
            self.show(self, row, report)

    def summary(self, row: Row, text: str) -> None:
        """Print what came of one input, unless the JSON has said it."""
        if self.as_json:
            return
        if "output" not in row:
            self.line(f"{row['file']}: {text}")
        elif self._stdout_has_data:
            self.inform(f"{row['file']}: {text}")
        elif not self.quiet:
            self.line(f"{row['output']}: {text}")

    def inform(self, text: str) -> None:
        """Print a remark, unless quiet."""
        if not self.quiet:
            note(text)

    def warn(self, text: str) -> None:
        """Print a warning, unless quiet or it was printed before."""
        if text not in self._warned:
            self._warned.add(text)
            self.inform(f"warning: {text}")

    def fail(self, path: str, failure: DcdtError) -> None:
        """Name a file that failed, and go on."""
        text = str(failure)
        error(text if text.startswith(f"{path}: ") else f"{path}: {text}")
        self._statuses.add(failure.exit_status)


def _as_json(row: Row) -> str:
    import base64
    import json

    text = {key: value for key, value in row.items() if not isinstance(value, bytes)}
    for key in row.keys() - text.keys():
        text[f"{key}_base64"] = base64.b64encode(row[key]).decode()
    return json.dumps(text)
