"""Running a job on a Dask cluster. Files are read and written here; only bytes travel."""

import pickle
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from dcdt_cli.batch import remote, shipping
from dcdt_cli.support.errors import DcdtError, UsageError
from dcdt_cli.support.job import Job, attempt

_AHEAD_PER_THREAD = 4
_CONNECT_SECONDS = 10
_POLL_SECONDS = 1.0  # between looks at the workers
_PAUSE_SECONDS = 0.005


def run(
    job: Job, items: Sequence[Any], address: str, warn: Callable[[str], None]
) -> Iterator[tuple[int, Any]]:
    """Yield the index and the result of each item as it finishes."""
    with _connect(address) as client:
        workers = _Workers(client, address, warn)
        running: dict[Any, int] = {}
        waiting = list(reversed(range(len(items))))
        while waiting or running:
            ahead = _AHEAD_PER_THREAD * workers.threads()
            while waiting and len(running) < ahead:
                index = waiting.pop()
                loaded = attempt(job.load, items[index])
                if isinstance(loaded, DcdtError):
                    yield index, loaded
                else:
                    running[_submit(client, job, loaded)] = index
            for future in _finished(list(running)):
                index, computed = running.pop(future), _result(future)
                failed = isinstance(computed, DcdtError)
                yield index, computed if failed else attempt(job.store, items[index], computed)


class _Workers:
    """Keeps watch on the workers, which come and go."""

    def __init__(self, client: Any, address: str, warn: Callable[[str], None]) -> None:
        self._client, self._address, self._warn = client, address, warn
        self._threads: dict[str, int] | None = None
        self._next_look = 0.0

    def threads(self) -> int:
        """How many tasks can run at once. Raises DcdtError if a new worker is unfit."""
        if self._threads is None or time.monotonic() > self._next_look:
            before, self._threads = self._threads, self._client.nthreads()
            self._next_look = time.monotonic() + _POLL_SECONDS
            if not self._threads and before != {}:
                self._warn(f"the cluster at {self._address} has no workers; waiting for one")
            if new := [worker for worker in self._threads if worker not in (before or {})]:
                self._check(new)
        return sum(self._threads.values())

    def _check(self, new: list[str]) -> None:
        try:
            answers = self._client.run(eval, remote.IDENTIFY, {}, workers=new, on_error="return")
        except OSError:  # A worker has just left. Each task checks its worker anyway.
            return
        for worker, found in answers.items():
            if isinstance(found, str | ImportError) and found != remote.identity():
                raise _unfit(f"worker {worker}", found)


def _connect(address: str) -> Any:
    try:
        import distributed
    except ImportError:
        raise DcdtError("--scheduler needs Dask: install dcdt with its [dask] extra") from None
    try:
        return distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise DcdtError(f"can't reach a Dask scheduler at {address}: {error}") from None


def _submit(client: Any, job: Job, loaded: Any) -> Any:
    names = {"wanted": remote.identity(), "task": shipping.packed((job.compute, loaded))}
    return client.submit(eval, remote.RUN, names, key=f"dcdt-{uuid.uuid4().hex}")


def _finished(futures: list[Any]) -> list[Any]:
    """The futures that are done, after a moment's pause if there are none."""
    done = [future for future in futures if future.done()]
    if not done:
        time.sleep(_PAUSE_SECONDS)
    return done


def _result(future: Any) -> Any:
    import distributed

    try:
        answer = future.result()
    except distributed.KilledWorker:
        return DcdtError("every worker that took this file died")
    except UsageError:
        raise
    except ImportError as error:
        raise _unfit("a worker", error) from None
    except Exception as error:
        raise _cluster_failure(error) from None
    if isinstance(answer, str):
        raise _unfit("a worker", answer)
    return pickle.loads(answer)


def _unfit(worker: str, found: str | ImportError) -> DcdtError:
    has = found if isinstance(found, str) else "another dcdt, or none"
    return DcdtError(f"{worker} has {has}; install {remote.identity()} on every worker")


def _cluster_failure(error: Exception) -> DcdtError:
    return DcdtError(f"the cluster failed: {str(error) or type(error).__name__}")
