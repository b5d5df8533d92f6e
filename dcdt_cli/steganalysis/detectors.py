"""The table of feature sets."""

import importlib
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dcdt_cli.arrays import Float32
from dcdt_cli.errors import UsageError
from dcdt_cli.jpeg.image import Image, planes_of


class Detector(NamedTuple):
    """A function in `extractors`. One that `needs_channel` also takes change probabilities."""

    function: str
    needs_channel: bool = False
    in_union: bool = True


DETECTORS = {
    "gfr": Detector("gfr.gfr"),
    "sca-gfr": Detector("gfr.sca_gfr", needs_channel=True),
    "ccjrm": Detector("jrm.ccjrm"),
    "crop-ccjrm": Detector("jrm.crop_ccjrm", in_union=False),
    "dctr": Detector("dctr.dctr"),
    "esi": Detector("esi.esi", needs_channel=True),
    "rounding": Detector("rounding.rounding", in_union=False),
    "recompression": Detector("recompression.recompression", in_union=False),
}
_UNION = [name for name, detector in DETECTORS.items() if detector.in_union]


def parts(detector: str) -> list[str]:
    """The feature sets in a name: one, several joined by "+", or "union" for the large ones."""
    names = _UNION if detector == "union" else detector.split("+")
    if not all(name in DETECTORS for name in names):
        choices = ", ".join(DETECTORS)
        raise UsageError(f"unknown detector {detector!r}; choose from {choices}, union")
    return names


def extract(image: Image, detector: str, channel: Callable[[], Float32]) -> Float32:
    """The features of the luminance. `channel` gives change probabilities, if needed."""
    plane = planes_of(image)[0]
    rows = []
    for name in parts(detector):
        module, function = DETECTORS[name].function.split(".")
        extractor = getattr(importlib.import_module(f"{__package__}.extractors.{module}"), function)
        extra = [channel()] if DETECTORS[name].needs_channel else []
        rows.append(extractor(plane, image.quality, *extra))
    return np.concatenate(rows)
