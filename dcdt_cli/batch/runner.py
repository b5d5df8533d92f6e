"""Choosing where a job runs, and showing its progress."""

import contextlib
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from dcdt_cli.batch import bars, outputs
from dcdt_cli.support import files
from dcdt_cli.support.errors import DcdtError, UsageError
from dcdt_cli.support.files import STREAM
from dcdt_cli.support.job import Job
from dcdt_cli.support.question import Question

Row = dict[str, Any]


class Reporter(Protocol):
    """Hears what happens during a batch, and owns standard output."""

    def inform(self, text: str) -> None:
        """Take a remark."""

    def warn(self, text: str) -> None:
        """Take a warning."""

    def fail(self, path: str, failure: DcdtError) -> None:
        """Take the failure of one file. The batch goes on."""

    def result(self, row: Row, report: Any) -> None:
        """Take a result, both as its keys for JSON and as the value that they come from."""

    def reserve_stdout(self) -> None:
        """Raise UsageError unless binary data may go to standard output."""

    def write(self, data: bytes) -> None:
        """Send data to standard output."""


@dataclass(frozen=True)
class Batch:
    """Where work runs, who hears of it, and what happens to outputs that exist."""

    reporter: Reporter
    jobs: int
    scheduler: str | None = None  # a Dask cluster to use instead of local processes
    quiet: bool = False
    force: bool = False
    skip_existing: bool = False
    also_read: Sequence[str] = ()  # the files that options name, which no output may replace
    rows: list[Row] = field(default_factory=list)  # what has come of it so far

    def __post_init__(self) -> None:
        if self.force and self.skip_existing:
            raise UsageError("--force and --skip-existing contradict each other; give one")

    def tell(self, row: Row, report: object = None) -> None:
        """Pass a result on, and keep it."""
        self.rows.append(row)
        self.reporter.result(row, report)

    def fail(self, path: str, failure: DcdtError) -> None:
        """Do the same with the failure of one file."""
        self.rows.append({"file": path, "error": failure})
        self.reporter.fail(path, failure)

    def check_outputs(self, *paths: str | None) -> None:
        """Check, before a long run, that the files named for its results can be written."""
        outputs.check_not_read(paths, self.also_read)
        outputs.check_writable(paths, self.force)

    def save(self, path: str, content: bytes) -> None:
        """Write a file of results, or send it to standard output."""
        if path == STREAM:
            self.reporter.write(content)
            return
        with files.writing(path, replace=self.force) as file:
            file.write(content)

    def threads_for(self, count: int) -> int:
        """The threads that each of `count` items may use."""
        return 1 if self.scheduler else max(self.jobs // max(count, 1), 1)

    def run(
        self, job: Job, items: Sequence[Any], label: str, questions: Sequence[Question[Any]] = ()
    ) -> Iterator[tuple[Any, Any]]:
        """Yield each item with its result or DcdtError, in order.

        A worker can't ask the user, so items run here until the job's `questions` are answered.
        """
        while items and any(question.is_open for question in questions):
            result = self._alone(job, items[0], label)
            for question in questions:
                if question.failure:
                    raise question.failure
            yield items[0], result
            items = items[1:]

        early: dict[int, Any] = {}
        due = 0
        with contextlib.closing(self._unordered(job, items, label)) as results:
            for index, result in self.progress(results, len(items), label, "image"):
                early[index] = result
                while due in early:
                    yield items[due], early.pop(due)
                    due += 1

    def progress(self, steps: Iterator[Any], total: int, label: str, unit: str) -> Iterator[Any]:
        """Show a bar with the time left, on a terminal."""
        if total < 2 or not self._shows_progress:
            return steps
        counted: Iterator[Any] = iter(bars.bar(iterable=steps, desc=label, total=total, unit=unit))
        return counted

    @contextlib.contextmanager
    def meter(self, label: str) -> Iterator[Callable[[float], None]]:
        """Give a function that shows what share of some work is done, on a terminal."""
        if not self._shows_progress:
            yield lambda share: None
            return
        layout = "{desc}: {percentage:5.1f}%|{bar}| [{elapsed}<{remaining}]"
        with bars.bar(desc=label, total=1.0, bar_format=layout, miniters=0, smoothing=0.05) as bar:
            yield lambda share: bar.update(max(min(share, 1.0) - bar.n, 0))

    @property
    def _shows_progress(self) -> bool:
        return not self.quiet and sys.stderr.isatty()

    def _unordered(self, job: Job, items: Sequence[Any], label: str) -> Any:
        if self.scheduler and items:
            from dcdt_cli.batch import cluster

            return cluster.run(job, items, self.scheduler, self.reporter.warn)
        if len(items) < 2:
            return ((index, self._alone(job, item, label)) for index, item in enumerate(items))
        if self.jobs > 1:
            from dcdt_cli.batch import workers

            if workers.are_allowed():
                return workers.run(job, items, self.jobs)
        return ((index, job(item)) for index, item in enumerate(items))

    def _alone(self, job: Job, item: Any, label: str) -> Any:
        with bars.showing_stages(label) if self._shows_progress else contextlib.nullcontext():
            return job(item)
