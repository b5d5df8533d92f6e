"""Choosing where a job runs, and showing its progress."""

import contextlib
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from dcdt_cli.batch import bars
from dcdt_cli.batch.inputs import STREAM
from dcdt_cli.support import files
from dcdt_cli.support.errors import DcdtError, UsageError
from dcdt_cli.support.job import Job


class Reporter(Protocol):
    """Hears what happens during a batch, and owns standard output."""

    def inform(self, text: str) -> None:
        """Take a remark."""

    def warn(self, text: str) -> None:
        """Take a warning."""

    def fail(self, path: str, failure: DcdtError) -> None:
        """Take the failure of one file. The batch goes on."""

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

    def __post_init__(self) -> None:
        if self.force and self.skip_existing:
            raise UsageError("--force and --skip-existing contradict each other; give one")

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

    def run(self, job: Job, items: Sequence[Any], label: str) -> Iterator[tuple[Any, Any]]:
        """Yield each item with its result or DcdtError, in order."""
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
        from dcdt_cli.batch import workers

        return workers.run(job, items, self.jobs)

    def _alone(self, job: Job, item: Any, label: str) -> Any:
        with bars.showing_stages(label) if self._shows_progress else contextlib.nullcontext():
            return job(item)
