"""What `embed` and `simulate` return: an image that can say what was done to it."""

from dataclasses import dataclass, field
from typing import Any

from dcdt_cli.costs.scheme import Scheme
from dcdt_cli.jpeg.image import Image, count_changes, count_nzac, planes_of
from dcdt_cli.support.errors import Hazard


@dataclass(frozen=True)
class Report:
    """What was done to a cover. `Stego` describes the fields."""

    bits: int
    bpnzac: float
    changes: int
    method: str
    exponent: float | None

    @classmethod
    def of(cls, cover: Image, stego: Image, scheme: Scheme, bits: int) -> "Report":
        """Compare a cover with the stego image that carries `bits`."""
        nzac = count_nzac(planes_of(cover, scheme.channels))
        exponent = scheme.exponent_at(cover.quality)
        changes = count_changes(cover, stego)
        return cls(bits, bits / max(nzac, 1), changes, scheme.name_on(cover), exponent)

    def fields(self) -> dict[str, Any]:
        """The keys for JSON."""
        return dict(vars(self))


@dataclass(frozen=True)
class EmbedReport(Report):
    """The same for a real message."""

    bytes: int
    compressed: bool
    height: int | None
    encrypted: bool
    advised_bytes: int
    survive: str | None
    details: tuple[Hazard, ...]

    @property
    def hazards(self) -> list[str]:
        """The names of the hazards."""
        return [hazard.name for hazard in self.details]

    def fields(self) -> dict[str, Any]:
        """The keys for JSON."""
        found = super().fields() | {"hazards": self.hazards}
        del found["details"]
        return found


@dataclass(frozen=True, eq=False, repr=False)
class Stego(Image):
    """An image from `embed`, `embed_spread` or `simulate`.

    Attributes
    ----------
    report : object
        What the command reports, under the names of its JSON. `bits` is all that was embedded,
        `bpnzac` is that rate, and `changes` counts the changed coefficients. `method` and
        `exponent` say how they were chosen.

        After a real embedding it also has the message's `bytes`, whether it was `compressed` and
        `encrypted`, the code's `height`, the level that it is to `survive`, and the cover's
        `advised_bytes`. `hazards` lists names, and `details` has each of them as a Hazard.

    Examples
    --------
    >>> stego = dcdt.embed(dcdt.read("cover.jpg"), b"hello")
    >>> stego.report.bits, stego.report.hazards[-1]
    (344, 'no-passphrase')
    """

    report: Any
    _file: bytes | None = field(default=None)  # the bytes that the message was read back from
