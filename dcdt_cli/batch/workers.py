"""Running a job in local processes.

The standard library's pools fail as a whole when one worker dies, and can't say what it was
working on. Here each worker has its own pipe, so a death costs one item, which is named.
"""

import multiprocessing
import resource
import signal
import sys
from collections import deque
from collections.abc import Iterator, Sequence
from multiprocessing.connection import Connection, wait
from typing import Any

from dcdt_cli.support.errors import DcdtError
from dcdt_cli.support.job import Job

_FILES_PER_WORKER = 3
_FILES_TO_SPARE = 24


class _Worker:
    """A process, and the indices of the items that it has been sent."""

    def __init__(self, job: Job, items: Sequence[Any], others: Sequence["_Worker"]) -> None:
        forking = sys.platform == "linux"
        context: Any = multiprocessing.get_context("fork" if forking else "spawn")
        self.pipe, far_end = context.Pipe()
        inherited = [worker.pipe for worker in (self, *others)] if forking else []
        self.process = context.Process(
            target=_serve, args=(job, items, far_end, inherited), daemon=True
        )
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})  # the child keeps this
        try:
            self.process.start()
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        far_end.close()
        self.queue: deque[int] = deque()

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


def _serve(job: Job, items: Sequence[Any], pipe: Connection, inherited: list[Connection]) -> None:
    for other in inherited:
        other.close()  # or this worker would not notice the parent's death
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # unwinds, and so removes any draft
    # Once glibc has freed a block this large, it keeps smaller ones for reuse. Otherwise each
    # image's arrays would be fetched from the system again, page by page.
    bytes(30 << 20)
    try:
        while True:
            pipe.send(job(items[pipe.recv()]))
    except (EOFError, OSError):
        pass
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)


def run(job: Job, items: Sequence[Any], count: int) -> Iterator[tuple[int, Any]]:
    """Yield the index and the result of each item as it finishes."""
    open_files = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
    if open_files != resource.RLIM_INFINITY:
        count = min(count, max((open_files - _FILES_TO_SPARE) // _FILES_PER_WORKER, 1))
    waiting = deque(range(len(items)))
    workers: list[_Worker] = []
    try:
        while waiting or any(worker.queue for worker in workers):
            while len(workers) < min(count, len(waiting)):
                workers.append(_Worker(job, items, workers))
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
    cause = signal.strsignal(-code) if code < 0 else f"status {code}"
    return DcdtError(f"the worker process died on this file ({cause})")
