"""The `dcdt` process: its setup, and an ending with a status but never a traceback."""

import contextlib
import gc
import os
import signal
import sys
import warnings

_DASK_LOGGERS = ("distributed", "distributed.client", "distributed.gc", "tornado.application")
_LIBRARIES = r"(PIL|distributed|imagecodecs|tifffile|dcdt_cli\.steganalysis\.charts)\b"


def main() -> None:
    """Run the command line."""
    if sys.stderr is None:  # closed by the shell; the next file opened must not take its place
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
        sys.stderr = os.fdopen(2, "w")
    # dcdt spreads its own work over the cores. BLAS threads would only slow the start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Dask logs each recovery from a lost worker. What it can't recover from, it raises.
    os.environ.setdefault("DASK_LOGGING", repr(dict.fromkeys(_DASK_LOGGERS, "critical")))
    # Their warnings, such as of a glyph that a chart's font lacks, are for programmers.
    warnings.filterwarnings("ignore", module=_LIBRARIES)
    # Nearly all objects come from imports and live to the end, so collecting among them is waste.
    gc.set_threshold(200_000)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(128 + signal.SIGTERM))  # removes any draft
    try:
        from dcdt_cli.commands.group import run

        status = run(sys.argv[1:])
    except KeyboardInterrupt:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        with contextlib.suppress(OSError):
            os.write(2, b"dcdt: interrupted\n")
        # Dying by the signal, not exiting, is what makes a shell leave its loop.
        signal.raise_signal(signal.SIGINT)
        status = 128 + signal.SIGINT
    gc.freeze()
    sys.exit(status)


if __name__ == "__main__":
    main()
