"""Computing a detector's features for one plane."""

import importlib
from collections.abc import Callable

import numpy as np

from dcdt_cli.jpeg.plane import Plane
from dcdt_cli.jpeg.quality import estimate_quality
from dcdt_cli.steganalysis.cnn.weights import Weights
from dcdt_cli.steganalysis.detectors import DETECTORS, check, needs_network, parts
from dcdt_cli.support import progress
from dcdt_cli.support.arrays import Float32
from dcdt_cli.support.errors import UsageError


def check_network(detector: str, network: Weights | None) -> None:
    """Refuse to compute a network's features without one."""
    check(detector)
    if network is None and needs_network(detector):
        raise UsageError(
            "cnn needs a trained network; make one with `dcdt evaluate COVERS --detector cnn"
            " --save-network FILE`, and give it with --network"
        )


def extract(
    plane: Plane, detector: str, channel: Callable[[], Float32], network: Weights | None = None
) -> Float32:
    """The features of one plane. `channel` gives its change probabilities, if they are needed."""
    check_network(detector, network)
    quality, rows = estimate_quality(plane.steps), []
    for path, _, needs_channel, is_network in map(DETECTORS.__getitem__, parts(detector)):
        module, function = path.split(".")
        extractor = getattr(importlib.import_module(f"{__package__}.extractors.{module}"), function)
        more = [*([channel()] if needs_channel else []), *([network] if is_network else [])]
        progress.tell(f"computing {function}")
        rows.append(extractor(plane, quality, *more))
    return np.concatenate(rows)
