"""From the arguments that several public functions take to the settings that their jobs take."""

import inspect
import operator
import os
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np

from dcdt_cli.batch.runner import Batch, Row
from dcdt_cli.jpeg.image import Image
from dcdt_cli.support.array_files import SUFFIXES
from dcdt_cli.support.cores import core_count
from dcdt_cli.support.errors import DcdtError, HazardWarning, UsageError
from dcdt_cli.support.files import StrPath

ImageSource = Image | StrPath
Paths = StrPath | Iterable[StrPath]

_OURS = f"{__name__.partition('.')[0]}."


def take_batch(options: dict[str, Any], *also_read: StrPath | None, force: bool = False) -> Batch:
    """Take the options that say how to run out of `options`. The others may name files to keep."""
    named = (options.get(key) for key in ("method", "exponent", "network", "costs", "spatial_cost"))
    read = [*filter(None, map(path_in, also_read)), *files_named(*named)]
    return Batch(
        reporter=options.pop("reporter", None) or _Warnings(),
        jobs=thread_count(options.pop("jobs", None)),
        scheduler=options.pop("scheduler", None),
        quiet=options.pop("quiet", False),
        force=options.pop("force", force),
        skip_existing=options.pop("skip_existing", False),
        also_read=[path for path in read if os.path.isfile(path)],
    )


def files_named(*values: object) -> list[str]:
    """All that could be a file among the values of options, and the arrays in a folder of costs."""
    found = []
    for path in (path_in(one) for value in values for one in listed(value)):
        if path and os.path.isdir(path):
            found += [entry.path for entry in os.scandir(path) if entry.name.endswith(SUFFIXES)]
        elif path:  # A method may be "file.py:function", or "name:rule.json".
            found += [path, *path.split(":")]
    return found


def thread_count(jobs: int | None) -> int:
    """The threads to use: `jobs`, or one for each core."""
    if jobs is not None and operator.index(jobs) < 1:
        raise UsageError(f"jobs must be 1 or more, not {jobs}")
    return jobs or core_count()


def listed(value: Any) -> list[Any]:
    """One value, several or None, as a list."""
    if value is None:
        return []
    is_several = isinstance(value, Iterable) and not isinstance(value, str | np.ndarray)
    return list(value) if is_several else [value]


def path_in(value: object) -> str | None:
    """The value as a string, if it is a path."""
    return str(os.fspath(value)) if isinstance(value, str | os.PathLike) else None


def paths_in(paths: Paths) -> list[str]:
    """One path or several, as a list that is not empty."""
    if found := [os.fspath(path) for path in listed(paths)]:
        return found
    raise UsageError("give at least one file or folder")


def warn_caller(warning: str | Warning) -> None:
    """Warn from the nearest frame that is outside this package."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith(_OURS):
        frame, level = frame.f_back, level + 1
    warnings.warn(warning, stacklevel=level)


class _Warnings:
    """The library's reporter. It speaks through Python's warnings, and has no standard output."""

    def inform(self, text: str) -> None:
        self.warn(text)

    def warn(self, text: str) -> None:
        warn_caller(text)

    def fail(self, path: str, failure: DcdtError) -> None:
        self.warn(f"{path} is left out: {failure}")

    def result(self, row: Row, report: Any) -> None:
        if "encrypted" in row:
            for hazard in report.details:
                warn_caller(HazardWarning(hazard))

    def reserve_stdout(self) -> None:
        raise UsageError("the library writes only to files, so '-' is no name for an output")

    def write(self, data: bytes) -> None:
        self.reserve_stdout()
