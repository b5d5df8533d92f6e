"""Where PyTorch computes."""

from contextlib import AbstractContextManager
from functools import cache
from typing import Any

import torch
from threadpoolctl import ThreadpoolController

from dcdt_cli.support.errors import UsageError


def device_named(name: str | None) -> torch.device:
    """That device, once it has proved to work. With no name, a GPU if there is one."""
    if name is None:
        return torch.accelerator.current_accelerator(check_available=True) or torch.device("cpu")
    try:
        device = torch.device(name)
        torch.ones(1, device=device).cpu()
    except Exception as error:  # Each kind of device has its own type of error.
        cause = str(error).partition("\n")[0].partition(". ")[0].rstrip(".")
        raise UsageError(
            f"PyTorch can't use the device {name!r}: {cause}; give cpu, or a GPU that it finds,"
            " such as cuda, cuda:1 or mps"
        ) from None
    return device


def on_cores(count: int) -> AbstractContextManager[object]:
    """Limit the calling thread's work. `torch.set_num_threads` would limit the whole program's."""
    torch.get_num_threads()  # A thread's first call sets its count, and would undo the limit.
    limited: AbstractContextManager[object] = _openmp().limit(limits=count)
    return limited


@cache
def _openmp() -> Any:
    return ThreadpoolController().select(user_api="openmp")
