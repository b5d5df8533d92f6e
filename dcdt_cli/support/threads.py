"""Spreading one image's work over threads. The kernels release the GIL."""

import contextlib
import os
import threading
from collections import deque
from collections.abc import Callable, Sequence
from typing import TypeVar

from dcdt_cli.support import progress

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


SMALL = 1 << 20
"""On an image with no more coefficients than this, threads don't repay their start."""


def run_all(
    work: Callable[[_Item], _Result], items: Sequence[_Item], threads: int, stage: str = ""
) -> list[_Result]:
    """Map `work` over `items`, in order. With a `stage`, its progress is told under that name."""
    waiting, results = deque(enumerate(items)), {}

    def take_items() -> None:
        try:
            while taken := _next_of(waiting):
                number, item = taken
                results[number] = work(item)
                if stage:
                    progress.tell(stage, len(results) / len(items))
        finally:
            waiting.clear()  # After an error, the other threads begin nothing more.

    if stage:
        progress.tell(stage)
    helpers = [started(take_items) for _ in range(min(threads, len(items)) - 1)]
    try:
        take_items()
    finally:
        for wait in helpers:
            wait()
    return [results[number] for number in range(len(items))]


def started(work: Callable[[], _Result]) -> Callable[[], _Result]:
    """Start `work` on a thread of its own. The function that is returned waits for its result.

    concurrent.futures would do, but importing it adds several milliseconds to a command.
    """
    results: list[_Result] = []
    errors: list[BaseException] = []

    def run() -> None:
        try:
            results.append(work())
        except BaseException as error:
            errors.append(error)

    def result() -> _Result:
        thread.join()
        if errors:
            raise errors[0]
        return results[0]

    thread = threading.Thread(target=run)
    thread.start()
    return result


def forked(work: Callable[[], bytes]) -> Callable[[], bytes]:
    """Like `started`, but in a child process. The caller must have no other thread.

    Mapping much memory holds up every thread of a process that allocates, but no other process.
    If the child fails, the work is done again here, so that its error is raised.
    """
    reading, writing = os.pipe()
    try:
        child = os.fork()
    except OSError:  # A sandbox may forbid it.
        os.close(reading)
        os.close(writing)
        return work
    if not child:
        try:
            os.write(writing, work())
        finally:
            os._exit(0)
    os.close(writing)

    def result() -> bytes:
        with open(reading, "rb") as pipe:
            data = pipe.read()
        with contextlib.suppress(ChildProcessError):  # Whoever started us may ignore SIGCHLD.
            os.waitpid(child, 0)
        return data or work()

    return result


def spans(total: int, size: int) -> list[slice]:
    """Cut `range(total)` into runs of `size`. They don't depend on the number of threads."""
    return [slice(start, min(start + size, total)) for start in range(0, total, size)]


def _next_of(waiting: deque[_Item]) -> _Item | None:
    try:
        return waiting.popleft()
    except IndexError:
        return None
