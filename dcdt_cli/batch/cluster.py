"""Running a job on a Dask cluster. Files are read and written here; only bytes travel."""

import logging
import uuid
from collections.abc import Iterator, Sequence
from typing import Any

from dcdt_cli import __version__
from dcdt_cli.errors import DcdtError
from dcdt_cli.job import Job, attempt

_AHEAD_PER_THREAD = 4
_CONNECT_SECONDS = 10


def run(job: Job, items: Sequence[Any], address: str) -> Iterator[tuple[int, Any]]:
    """Yield the index and the result of each item as it finishes."""
    try:
        import distributed
    except ImportError:
        raise DcdtError("--scheduler needs Dask: install dcdt with its [dask] extra") from None
    # Dask logs each recovery from a lost worker. What it can't recover from, it raises.
    for name in list(logging.root.manager.loggerDict):
        if name.startswith(("distributed", "tornado")):
            logging.getLogger(name).disabled = True
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise DcdtError(f"can't reach a Dask scheduler at {address}: {error}") from None

    with client:
        _check_workers(client)
        running: dict[Any, int] = {}
        finished = distributed.as_completed(loop=client.loop)
        waiting = list(reversed(range(len(items))))
        ahead = 0
        while waiting or running:
            if not ahead or len(waiting) % 256 == 0:  # workers come and go
                ahead = _AHEAD_PER_THREAD * max(sum(client.nthreads().values()), 1)
            while waiting and len(running) < ahead:
                index = waiting.pop()
                loaded = attempt(job.load, items[index])
                if isinstance(loaded, DcdtError):
                    yield index, loaded
                    continue
                future = client.submit(_Task(job.compute, loaded), key=f"dcdt-{uuid.uuid4().hex}")
                running[future] = index
                finished.add(future)
            if running:
                future = next(finished)
                index, computed = running.pop(future), _result(future)
                failed = isinstance(computed, DcdtError)
                yield index, computed if failed else attempt(job.store, items[index], computed)


class _Task:
    """Holds its argument where Dask won't look into it for keys and nested tasks."""

    def __init__(self, compute: Any, loaded: Any) -> None:
        self.compute, self.loaded = compute, loaded

    def __call__(self) -> Any:
        return attempt(self.compute, self.loaded)


def _result(future: Any) -> Any:
    import distributed

    try:
        return future.result()
    except distributed.KilledWorker:
        return DcdtError("every worker that took this file died")
    except Exception as error:
        raise DcdtError(f"the cluster failed: {error or type(error).__name__}") from None


def _check_workers(client: Any) -> None:
    def version() -> str:  # nested, so that it is sent whole to a worker that lacks dcdt
        try:
            import dcdt_cli
        except ImportError:
            return "no dcdt"
        return dcdt_cli.__version__

    for worker, found in client.run(version, on_error="ignore").items():
        if found != __version__:
            raise DcdtError(f"worker {worker} has {found}, but needs dcdt {__version__}")
