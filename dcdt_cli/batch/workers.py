"""Running a job in local processes.

The standard library's pools fail as a whole when one worker dies, and can't say what it was
working on. Here each worker has its own pipe, so a death costs one item, which is named.

On Linux a worker is forked, and so has the work already. Elsewhere it is a new interpreter, which
imports the main script and is then sent the work.
"""

import multiprocessing
import resource
import signal
import sys
from collections import deque
from collections.abc import Iterator, Sequence
from multiprocessing.connection import Connection, wait
from typing import Any

from dcdt_cli.batch import shipping
from dcdt_cli.support.errors import DcdtError, UsageError
from dcdt_cli.support.job import Job

_FORKS = sys.platform == "linux"
_FILES_PER_WORKER = 3
_FILES_TO_SPARE = 24
_UNGUARDED = 97  # the status of a worker in which the main script began the work again

_Work = tuple[Job, Sequence[Any]]


class _Worker:
    """A process, and the indices of the items that it has been sent."""

    def __init__(self, work: _Work | None, others: Sequence["_Worker"]) -> None:
        """Fork with the `work`, or else start afresh and wait for `brief`."""
        context: Any = multiprocessing.get_context("fork" if work else "spawn")
        self.pipe, far_end = context.Pipe()
        inherited = [worker.pipe for worker in (self, *others)] if work else []
        self.process = context.Process(target=_serve, args=(work, far_end, inherited), daemon=True)
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})  # the child keeps this
        try:
            self.process.start()
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        far_end.close()
        self.queue: deque[int] = deque()

    def brief(self, packed: bytes) -> None:
        """Send the work to a new interpreter. If one can't take it, none can, so this raises."""
        try:
            self.pipe.send_bytes(packed)
            failure = self.pipe.recv()
        except (EOFError, OSError):
            self.process.join()
            failure = _failure_to_start(self.process.exitcode)
        if failure:
            raise failure

    def send(self, index: int) -> None:
        self.queue.append(index)
        try:
            self.pipe.send(index)
        except OSError:
            self.process.kill()  # it has died; reading its pipe will report that

    def stop(self) -> int:
        """End the process, and return its exit code."""
        self.process.terminate()
        self.pipe.close()
        self.process.join()
        code: int = self.process.exitcode
        self.process.close()
        return code


def _serve(work: _Work | None, pipe: Connection, inherited: list[Connection]) -> None:
    for other in inherited:
        other.close()  # or this worker would not notice the parent's death
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends its workers
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # unwinds, and so removes any draft
    # Once glibc has freed a block this large, it keeps smaller ones for reuse. Otherwise each
    # image's arrays would be fetched from the system again, page by page.
    bytes(30 << 20)
    if torch := sys.modules.get("torch"):
        torch.set_num_threads(1)  # Its other threads are lost in a fork, and it would await them.
    try:
        job, items = work or _received(pipe)
        while True:
            pipe.send(job(items[pipe.recv()]))
    except UsageError as failure:
        pipe.send(failure)
    except (EOFError, OSError):
        pass
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)


def _received(pipe: Connection) -> _Work:
    work: _Work = shipping.unpacked(pipe.recv_bytes())
    pipe.send(None)
    return work


def are_allowed() -> bool:
    """Whether this process may have children. A worker of a pool or a DataLoader may not."""
    return not multiprocessing.current_process().daemon


def run(job: Job, items: Sequence[Any], count: int) -> Iterator[tuple[int, Any]]:
    """Yield the index and the result of each item as it finishes."""
    if getattr(multiprocessing.current_process(), "_inheriting", False):
        sys.exit(_UNGUARDED)  # The parent explains it once, in place of a traceback from each.
    packed = None if _FORKS else shipping.packed((job, items))
    open_files = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
    if open_files != resource.RLIM_INFINITY:
        count = min(count, max((open_files - _FILES_TO_SPARE) // _FILES_PER_WORKER, 1))
    waiting = deque(range(len(items)))
    workers: list[_Worker] = []
    try:
        while waiting or any(worker.queue for worker in workers):
            running = len(workers)
            while len(workers) < min(count, len(waiting)):
                workers.append(_Worker(None if packed else (job, items), workers))
            if packed:
                for worker in workers[running:]:
                    worker.brief(packed)
            # A second item in the queue saves the worker a wait, but not near the end.
            for depth in (1, 2):
                for worker in workers:
                    if len(worker.queue) < depth and len(waiting) > (depth - 1) * count:
                        worker.send(waiting.popleft())
            ready = wait([worker.pipe for worker in workers if worker.queue])
            for worker in [worker for worker in workers if worker.pipe in ready]:
                try:
                    result = worker.pipe.recv()
                except (EOFError, OSError):
                    workers.remove(worker)
                    result = _death(worker.stop())
                    waiting.extendleft(list(worker.queue)[1:])
                yield worker.queue.popleft(), result
    finally:
        for worker in workers:
            worker.stop()


def _death(code: int) -> DcdtError:
    return DcdtError(f"the worker process died on this file ({_cause(code)})")


def _failure_to_start(code: int) -> DcdtError:
    if code == _UNGUARDED:
        return UsageError(
            "each worker imports your script, which began the work again; put its calls under"
            ' `if __name__ == "__main__":`, or give jobs=1'
        )
    return DcdtError(f"a worker process died as it started ({_cause(code)}); try jobs=1")


def _cause(code: int) -> str | None:
    return signal.strsignal(-code) if code < 0 else f"status {code}"
