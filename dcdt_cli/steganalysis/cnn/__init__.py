"""The neural detector. PyTorch is an extra, so weights.py and this file do not import it."""

from importlib.util import find_spec

from dcdt_cli.support.errors import UsageError


def check_installed() -> None:
    """Say what to install, if PyTorch is missing."""
    if find_spec("torch") is None:
        raise UsageError(
            "the cnn detector needs PyTorch; install dcdt with the extra: pip install '.[cnn]'"
        )
