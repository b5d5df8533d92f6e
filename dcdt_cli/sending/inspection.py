"""All that can be said of a cover before anything is hidden in it."""

from dataclasses import dataclass
from typing import Any

from dcdt_cli.costs.mimic.carriers import why_none
from dcdt_cli.costs.scheme import Scheme
from dcdt_cli.jpeg.image import Image
from dcdt_cli.modes import table
from dcdt_cli.sending import advice, hazards
from dcdt_cli.sending.outlook import Alternative, alternatives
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
    method : str
        The method that `embed` would use.
    why_not_mimic : str or None
        Why the cover has no rounding noise for a message to replace, if it has none.
    alternatives : tuple
        What a higher quality or a larger size would give. Each has `resize`, `quality` and
        `advised_bytes`.
    """

    width: int
    height: int
    quality: int
    capacity_bytes: int
    advised_bytes: int
    details: tuple[Hazard, ...]
    method: str
    why_not_mimic: str | None
    alternatives: tuple[Alternative, ...]

    @property
    def hazards(self) -> list[str]:
        """The names of the cover's hazards."""
        return [hazard.name for hazard in self.details]

    def fields(self) -> dict[str, Any]:
        """The keys for JSON."""
        sizes = {name: value for name, value in vars(self).items() if name != "details"}
        remedies = {hazard.name: hazard.remedy for hazard in self.details}
        others = [other._asdict() for other in self.alternatives]
        return sizes | {"alternatives": others, "hazards": self.hazards, "remedies": remedies}


def inspect(
    cover: Image, scheme: Scheme, max_payload: float, stanza_bytes: int, threads: int
) -> Inspection:
    """Judge a cover for a message embedded by `scheme`, beside the keys of any recipients."""
    fits = max(table.capacity(cover, scheme, max_payload, threads) - stanza_bytes, 0)
    terms = advice.Terms(stanza_bytes)
    advised = min(advice.advised_bytes(cover, scheme, terms, threads), fits)
    found = tuple(hazards.of_cover(cover, scheme.survive))
    why_not: str | None = None
    others: tuple[Alternative, ...] = ()
    if scheme.traits.replaces_noise and not scheme.survive:
        why_not, others = why_none(cover), tuple(alternatives(cover, advised, terms, threads))
    size = cover.width, cover.height, cover.quality
    return Inspection(*size, fits, advised, found, scheme.name_on(cover), why_not, others)
