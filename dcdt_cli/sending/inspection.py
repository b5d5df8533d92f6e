"""All that can be said of a cover before anything is hidden in it."""

from dataclasses import dataclass
from typing import Any

from dcdt_cli.costs.scheme import Scheme
from dcdt_cli.jpeg.image import Image
from dcdt_cli.modes.table import DEFAULT_MODE, MODES
from dcdt_cli.sending import advice, hazards
from dcdt_cli.support.errors import Hazard


@dataclass(frozen=True)
class Inspection:
    """What `inspect` finds out about a cover.

    Attributes
    ----------
    width, height : int
        The size in pixels.
    quality : int
        The JPEG quality, from 1 to 100.
    capacity_bytes : int
        The longest random message that fits.
    advised_bytes : int
        An estimate of the longest message that dcdt's detectors can't find much better than by
        guessing. It assumes that the cover has no hazard.
    hazards : list of str
        The names of the cover's hazards.
    details : tuple of Hazard
        The same hazards, each with its cause and its remedy.
    """

    width: int
    height: int
    quality: int
    capacity_bytes: int
    advised_bytes: int
    details: tuple[Hazard, ...]

    @property
    def hazards(self) -> list[str]:
        """The names of the cover's hazards."""
        return [hazard.name for hazard in self.details]

    def fields(self) -> dict[str, Any]:
        """The keys for JSON."""
        sizes = {name: value for name, value in vars(self).items() if name != "details"}
        remedies = {hazard.name: hazard.remedy for hazard in self.details}
        return sizes | {"hazards": self.hazards, "remedies": remedies}


def inspect(cover: Image, scheme: Scheme, max_payload: float, threads: int) -> Inspection:
    """Judge a cover for a message embedded by `scheme`."""
    fits = max(MODES[DEFAULT_MODE].capacity(cover, scheme, max_payload, threads), 0)
    advised = min(advice.advised_bytes(cover, scheme, threads), fits)
    found = tuple(hazards.of_cover(cover))
    return Inspection(cover.width, cover.height, cover.quality, fits, advised, found)
