"""Spreading one image's work over threads. The kernels release the GIL."""

from collections.abc import Callable, Iterator, Sequence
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

    def collect(results: Iterator[_Result]) -> list[_Result]:
        done = []
        for result in results:
            done.append(result)
            if stage:
                progress.tell(stage, len(done) / len(items))
        return done

    if stage:
        progress.tell(stage)
    if threads < 2 or len(items) < 2:
        return collect(map(work, items))
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(min(threads, len(items))) as pool:
        return collect(pool.map(work, items))


def started(work: Callable[[], _Result]) -> Callable[[], _Result]:
    """Start `work` on a thread of its own. The function that is returned waits for its result."""
    from concurrent.futures import ThreadPoolExecutor

    pool = ThreadPoolExecutor(1)
    future = pool.submit(work)
    pool.shutdown(wait=False)
    return future.result


def spans(total: int, size: int) -> list[slice]:
    """Cut `range(total)` into runs of `size`. They don't depend on the number of threads."""
    return [slice(start, min(start + size, total)) for start in range(0, total, size)]
