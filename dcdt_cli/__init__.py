"""Content-adaptive JPEG steganography.

The names in `__all__` are the whole public interface; the submodules are not part of it.
"""

import importlib
from typing import TYPE_CHECKING

from dcdt_cli.support.errors import (
    CapacityError,
    DcdtError,
    Hazard,
    HazardError,
    HazardWarning,
    ImageError,
    NoMessageError,
    UsageError,
)

__version__ = "0.2.0"
__all__ = [
    "CapacityError",
    "Costs",
    "DcdtError",
    "Hazard",
    "HazardError",
    "HazardWarning",
    "Image",
    "ImageError",
    "Inspection",
    "NoMessageError",
    "UsageError",
    "capacity",
    "capacity_spread",
    "cost",
    "embed",
    "embed_spread",
    "evaluate",
    "extract",
    "extract_files",
    "features",
    "from_coefficients",
    "generate_passphrase",
    "inspect",
    "probabilities",
    "read",
    "simulate",
    "tune_p",
    "write",
]

if TYPE_CHECKING:
    from dcdt_cli.api import (
        Costs,
        Image,
        Inspection,
        capacity,
        capacity_spread,
        cost,
        embed,
        embed_spread,
        extract,
        extract_files,
        features,
        from_coefficients,
        generate_passphrase,
        inspect,
        probabilities,
        read,
        simulate,
        write,
    )
    from dcdt_cli.api.experiments import evaluate, tune_p
else:

    def __getattr__(name: str) -> object:
        """Import NumPy on first use, so that the command line can set it up beforehand."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        module = "dcdt_cli.api.experiments" if name in ("evaluate", "tune_p") else "dcdt_cli.api"
        return getattr(importlib.import_module(module), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
