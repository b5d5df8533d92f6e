"""What runs on a Dask worker.

A worker may have another Python, another dcdt, or none. A pickled function could then kill it. So
a worker is only ever sent Python's own `eval`, one of the expressions below, and plain bytes.
"""

import pickle
import platform

from dcdt_cli import __version__
from dcdt_cli.batch import shipping
from dcdt_cli.support.fingerprint import source_fingerprint
from dcdt_cli.support.job import attempt

_THIS_MODULE = f"__import__('importlib').import_module('{__name__}')"
IDENTIFY = f"{_THIS_MODULE}.identity()"
RUN = f"{_THIS_MODULE}.run(wanted, task)"


def identity() -> str:
    """What must be the same on a worker, for its results to be trusted."""
    python = ".".join(platform.python_version_tuple()[:2])
    return f"dcdt {__version__} ({source_fingerprint()[:8]}) on Python {python}"


def run(wanted: str, task: bytes) -> bytes | str:
    """The pickled result of a pickled function and argument, or else this worker's identity."""
    if identity() != wanted:
        return identity()
    return pickle.dumps(attempt(*shipping.unpacked(task)))
