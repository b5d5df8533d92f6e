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

__version__ = "0.3.0"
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
    "Stego",
    "UsageError",
    "cache_info",
    "capacity",
    "capacity_paths",
    "capacity_spread",
    "cost",
    "cost_paths",
    "embed",
    "embed_paths",
    "embed_spread",
    "evaluate",
    "extract",
    "extract_files",
    "extract_paths",
    "features",
    "features_paths",
    "from_coefficients",
    "generate_passphrase",
    "inspect",
    "inspect_paths",
    "keygen",
    "probabilities",
    "read",
    "simulate",
    "simulate_paths",
    "tune_p",
    "write",
]

_MODULES = {
    "api.albums": ["capacity_spread", "embed_spread"],
    "api.arrays": ["from_coefficients"],
    "api.cache": ["cache_info"],
    "api.capacity": ["capacity", "capacity_paths"],
    "api.cost": ["cost", "cost_paths", "probabilities"],
    "api.embed": ["embed", "embed_paths"],
    "api.evaluate": ["evaluate"],
    "api.extract": ["extract", "extract_files", "extract_paths"],
    "api.features": ["features", "features_paths"],
    "api.images": ["read", "write"],
    "api.inspect": ["inspect", "inspect_paths"],
    "api.keys": ["keygen"],
    "api.simulate": ["simulate", "simulate_paths"],
    "api.tune_p": ["tune_p"],
    "coding.distortion": ["Costs"],
    "envelope.passphrase": ["generate_passphrase"],
    "jpeg.image": ["Image"],
    "sending.inspection": ["Inspection"],
    "sending.report": ["Stego"],
}

if TYPE_CHECKING:
    from dcdt_cli.api.albums import capacity_spread, embed_spread
    from dcdt_cli.api.arrays import from_coefficients
    from dcdt_cli.api.cache import cache_info
    from dcdt_cli.api.capacity import capacity, capacity_paths
    from dcdt_cli.api.cost import cost, cost_paths, probabilities
    from dcdt_cli.api.embed import embed, embed_paths
    from dcdt_cli.api.evaluate import evaluate
    from dcdt_cli.api.extract import extract, extract_files, extract_paths
    from dcdt_cli.api.features import features, features_paths
    from dcdt_cli.api.images import read, write
    from dcdt_cli.api.inspect import inspect, inspect_paths
    from dcdt_cli.api.keys import keygen
    from dcdt_cli.api.simulate import simulate, simulate_paths
    from dcdt_cli.api.tune_p import tune_p
    from dcdt_cli.coding.distortion import Costs
    from dcdt_cli.envelope.passphrase import generate_passphrase
    from dcdt_cli.jpeg.image import Image
    from dcdt_cli.sending.inspection import Inspection
    from dcdt_cli.sending.report import Stego
else:

    def __getattr__(name: str) -> object:
        """Import a job on first use, so that a program loads only those that it runs."""
        for module, names in _MODULES.items():
            if name in names:
                return getattr(importlib.import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
