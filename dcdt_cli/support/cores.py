"""How many cores this process may use."""

import math
import os
from collections.abc import Iterator

_OWN_GROUPS = "/proc/self/cgroup"
_GROUPS = "/sys/fs/cgroup"


def core_count() -> int:
    """The cores that it may run on, or fewer under a container's CPU quota."""
    if hasattr(os, "sched_getaffinity"):
        return min([len(os.sched_getaffinity(0)), *_quotas()])
    return os.cpu_count() or 1


def _quotas() -> Iterator[int]:
    """The quota of this process's control group and of each above it, in cores, rounded up."""
    for folder in _group_folders():
        # Version 2 has both numbers in one file, and version 1 has a file for each.
        words = _words(folder, "cpu.max")
        words = words or _words(folder, "cpu.cfs_quota_us") + _words(folder, "cpu.cfs_period_us")
        if len(words) == 2 and all(word.isdigit() and int(word) for word in words):
            yield math.ceil(int(words[0]) / int(words[1]))


def _group_folders() -> Iterator[str]:
    for line in _words(_OWN_GROUPS):
        controllers, _, group = line.partition(":")[2].partition(":")
        if controllers and "cpu" not in controllers.split(","):
            continue
        names = [name for name in group.split("/") if name]
        for depth in range(len(names) + 1):
            yield os.path.join(_GROUPS, "cpu" if controllers else "", *names[:depth])


def _words(*path: str) -> list[str]:
    try:
        with open(os.path.join(*path), errors="replace") as file:
            return file.read().split()
    except OSError:
        return []
