"""Checking the arguments that several public functions take."""

import operator

from dcdt_cli.cores import core_count
from dcdt_cli.errors import UsageError


def thread_count(jobs: int | None) -> int:
    """The threads to use: `jobs`, or one for each core."""
    if jobs is not None and operator.index(jobs) < 1:
        raise UsageError(f"jobs must be 1 or more, not {jobs}")
    return jobs or core_count()
