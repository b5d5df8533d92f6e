"""The table of feature sets."""

from typing import NamedTuple

from dcdt_cli.steganalysis import cnn
from dcdt_cli.support.errors import UsageError
from dcdt_cli.support.fingerprint import fingerprint_of


class Detector(NamedTuple):
    """A function in `extractors`, and the number of features that it gives."""

    function: str
    size: int
    needs_channel: bool = False  # It takes the change probabilities too.
    needs_network: bool = False  # And then a trained network.

    @property
    def code(self) -> str:
        """A fingerprint of the code that computes it."""
        module = f"steganalysis.extractors.{self.function.partition('.')[0]}"
        return fingerprint_of(module, alone=("steganalysis.detectors", "steganalysis.feature_rows"))


DETECTORS = {
    "gfr": Detector("gfr.gfr", 17000),
    "sca-gfr": Detector("gfr.sca_gfr", 17000, needs_channel=True),
    "ccjrm": Detector("jrm.ccjrm", 22510),
    "crop-ccjrm": Detector("jrm.crop_ccjrm", 17270),
    "dctr": Detector("dctr.dctr", 8000),
    "pharm": Detector("pharm.pharm", 12600),
    "esi": Detector("esi.esi", 11520, needs_channel=True),
    "cnn": Detector("cnn.cnn", 846, needs_channel=True, needs_network=True),
    "rounding": Detector("rounding.rounding", 7),
    "recompression": Detector("recompression.recompression", 6),
}
_UNION = ["gfr", "sca-gfr", "ccjrm", "dctr", "esi"]


def parts(detector: str) -> list[str]:
    """The feature sets in a name. "+" joins several, and "union" stands for five large ones."""
    words = detector.split("+")
    names = [name for word in words for name in (_UNION if word == "union" else [word])]
    if not all(name in DETECTORS for name in names):
        choices = ", ".join(DETECTORS)
        raise UsageError(f"unknown detector {detector!r}; choose from {choices}, union")
    return names


def size_of(detector: str) -> int:
    """The number of features for one plane."""
    return sum(DETECTORS[name].size for name in parts(detector))


def needs_network(detector: str) -> bool:
    """Whether any of its parts is a trained network."""
    return any(DETECTORS[name].needs_network for name in parts(detector))


def check(detector: str) -> None:
    """Refuse an unknown name, and a detector that can't run in this installation."""
    if needs_network(detector):
        cnn.check_installed()
