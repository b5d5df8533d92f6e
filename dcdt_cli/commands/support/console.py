"""Printing. Data goes to stdout and all else to stderr, and no file name can drive the terminal."""

import contextlib
import os
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from dcdt_cli.batch.inputs import STREAM
from dcdt_cli.batch.per_image import Outcome, Task
from dcdt_cli.support.errors import DcdtError, UsageError
from dcdt_cli.support.text import printable

_Report = TypeVar("_Report")


@contextlib.contextmanager
def _clear_of_progress_bars() -> Iterator[None]:
    tqdm = sys.modules.get("tqdm")
    with tqdm.tqdm.external_write_mode() if tqdm else contextlib.nullcontext():
        yield


def aligned(table: Sequence[Sequence[str]]) -> Iterator[str]:
    """The rows of a table, as lines in which the columns line up."""
    rows = [[printable(cell) for cell in row] for row in table]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  ".join(map(str.ljust, row, widths)).rstrip()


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
    _warned: set[str] = field(default_factory=set)

    @property
    def status(self) -> int:
        """0, the status that all failures share, or 1 if they differ."""
        return min(self._statuses, default=0) if len(self._statuses) < 2 else 1

    def reserve_stdout(self) -> None:
        """Raise UsageError unless binary data may go to standard output."""
        if self.as_json:
            raise UsageError("--json and the data can't both go to standard output; give -o FILE")
        if os.isatty(1):
            raise UsageError("standard output is a terminal; give -o FILE, or redirect it")

    def write(self, data: bytes) -> None:
        """Write to standard output, unbuffered, so that a failure shows here and only here."""
        view = memoryview(data)
        try:
            while view:
                view = view[os.write(1, view) :]
        except OSError as failure:
            raise DcdtError(f"standard output: {failure.strerror}") from None

    def line(self, text: str) -> None:
        """Print a line of data."""
        encoding = sys.stdout.encoding if sys.stdout else "utf-8"
        with _clear_of_progress_bars():
            self.write(f"{printable(text)}\n".encode(encoding, "backslashreplace"))

    def lines(self, texts: Iterable[str]) -> None:
        """Print several."""
        for text in texts:
            self.line(text)

    def record(self, fields: Mapping[str, object]) -> None:
        """Print a line of JSON, if that was asked for."""
        if self.as_json:
            import json

            self.line(json.dumps(fields))

    def not_skipped(self, outcomes: Iterable[Outcome[_Report]]) -> Iterator[tuple[Task, _Report]]:
        """Record the tasks that were skipped, and yield each other one with its report."""
        for task, report in outcomes:
            if report is None:
                self.record({**paths_of(task), "skipped": True})
            else:
                yield task, report

    def report(self, task: Task, fields: Mapping[str, object], summary: str) -> None:
        """Print what came of a task: its `fields` as JSON, or else its `summary`."""
        if self.as_json:
            self.record({**paths_of(task), **fields})
        elif not task.outputs:
            self.line(f"{task.source.path}: {summary}")
        elif STREAM in task.outputs:
            self.inform(f"{task.source.path}: {summary}")
        elif not self.quiet:
            self.line(f"{task.outputs[0]}: {summary}")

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


def paths_of(task: Task) -> dict[str, str]:
    """A task's input and main output, under their keys for JSON."""
    return dict(zip(("file", "output"), (task.source.path, *task.outputs), strict=False))
