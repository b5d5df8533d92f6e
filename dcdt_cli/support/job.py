"""Work to be done for each of many items, in a form that can run anywhere."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from typing import Any, NamedTuple, Protocol

from dcdt_cli.support.errors import DcdtError


def _as_computed(item: Any, computed: Any) -> Any:
    return computed


class Job(NamedTuple):
    """Three steps. Only `compute` goes to a cluster, so its workers need no shared files."""

    load: Callable[[Any], Any]
    compute: Callable[[Any], Any]
    store: Callable[[Any, Any], Any] = _as_computed  # takes the item and what was computed

    def __call__(self, item: Any) -> Any:
        """The result, or the DcdtError that stands for what went wrong."""
        return attempt(lambda: self.store(item, self.compute(self.load(item))))


class Runner(Protocol):
    """Whatever runs jobs. `batch.runner.Batch` is one."""

    def run(self, job: Job, items: Sequence[Any], label: str) -> Iterator[tuple[Any, Any]]:
        """Yield each item with its result or DcdtError, in order."""

    def progress(self, steps: Iterator[Any], total: int, label: str, unit: str) -> Iterator[Any]:
        """Pass `steps` through, showing how far they are."""

    def meter(self, label: str) -> AbstractContextManager[Callable[[float], None]]:
        """Give a function to tell what share of some work is done."""


def attempt(step: Callable[..., Any], *arguments: Any) -> Any:
    """Call `step`, and return a failure instead of raising it."""
    try:
        return step(*arguments)
    except BrokenPipeError:
        raise
    except Exception as error:
        return explained(error)


def explained(error: Exception) -> DcdtError:
    """Any exception, as one that says in a line what happened."""
    if isinstance(error, DcdtError):
        return error
    if isinstance(error, MemoryError):
        return DcdtError("out of memory")
    if isinstance(error, OSError):
        where = f"{error.filename}: " if error.filename else ""
        return DcdtError(f"{where}{error.strerror or error}")
    return DcdtError(f"unexpected {type(error).__name__}, which is a bug in dcdt: {error}")
