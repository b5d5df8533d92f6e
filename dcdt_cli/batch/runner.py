"""Choosing where a job runs, and showing its progress."""

import contextlib
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from dcdt_cli.job import Job


@dataclass(frozen=True)
class Batch:
    """How to run jobs: on `jobs` local processes, or on the cluster at `scheduler`."""

    jobs: int
    scheduler: str | None = None
    quiet: bool = False

    def threads_for(self, count: int) -> int:
        """The threads that each of `count` items may use."""
        return 1 if self.scheduler else max(self.jobs // max(count, 1), 1)

    def __call__(self, job: Job, items: Sequence[Any], label: str) -> Iterator[tuple[Any, Any]]:
        """Yield each item with its result or DcdtError, in order."""
        early: dict[int, Any] = {}
        due = 0
        with contextlib.closing(self._unordered(job, items)) as results:
            for index, result in self.progress(results, len(items), label, "image"):
                early[index] = result
                while due in early:
                    yield items[due], early.pop(due)
                    due += 1

    def progress(self, steps: Iterator[Any], total: int, label: str, unit: str) -> Iterator[Any]:
        """Show a bar with the time left, on a terminal."""
        if self.quiet or total < 2 or not sys.stderr.isatty():
            return steps
        from tqdm import tqdm

        tqdm.monitor_interval = 0  # its thread would not be safe to fork beside
        return iter(tqdm(steps, label, total, leave=False, unit=unit))

    def _unordered(self, job: Job, items: Sequence[Any]) -> Any:
        if self.scheduler and items:
            from dcdt_cli.batch import cluster

            return cluster.run(job, items, self.scheduler)
        if len(items) < 2:
            return ((index, job(item)) for index, item in enumerate(items))
        from dcdt_cli.batch import workers

        return workers.run(job, items, self.jobs)
