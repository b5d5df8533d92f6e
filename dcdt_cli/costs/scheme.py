"""A method with its options, and the costs that it gives an image."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from dcdt_cli import keystream
from dcdt_cli.costs import custom, exponents
from dcdt_cli.costs.methods import DEFAULT_METHOD, method_named
from dcdt_cli.costs.model import Settings
from dcdt_cli.costs.side_information import informed
from dcdt_cli.distortion import WET, Costs
from dcdt_cli.errors import UsageError
from dcdt_cli.jpeg.image import LARGEST_COEFFICIENT, Image, Plane, planes_of
from dcdt_cli.threads import SMALL

DEFAULT_PAYLOAD = 0.4
LARGEST_UD_THRESHOLD = 20


@dataclass(frozen=True, eq=False)
class Scheme:
    """How to cost an image. Making one checks all that does not depend on the image."""

    method: str = DEFAULT_METHOD
    exponent: exponents.Exponent = None
    channels: str = "luma"
    spatial_cost: custom.SpatialCost | None = field(default=None, repr=False)
    costs: custom.ReadyCosts | None = field(default=None, repr=False)
    ud_threshold: int = 10
    ud_penalty: float = 10.0
    side_informed: bool = True  # use the rounding errors of a cover that has them
    cap_is_wet: bool = True  # or only very costly, as in the original simulators

    def __post_init__(self) -> None:
        named = method_named(self.method).exponents
        own = [cost for cost in (self.spatial_cost, self.costs) if cost is not None]
        if len(own) > 1 or (own and self.method != DEFAULT_METHOD):
            raise UsageError("give only one of a method, a spatial cost and ready costs")
        if own and self.channels == "all" and not callable(own[0]):
            raise UsageError("a cost map covers the luminance only, not all channels")
        if self.ud_threshold not in range(1, LARGEST_UD_THRESHOLD + 1):
            raise UsageError(f"the threshold T must be from 1 to {LARGEST_UD_THRESHOLD}")
        if not 1 <= self.ud_penalty <= 1000:
            raise UsageError("the penalty v must be from 1 to 1000")
        if named and self.costs is None:
            object.__setattr__(self, "exponent", exponents.choose(self.exponent, named))
        elif self.exponent is not None:
            what = "ready costs take" if own else f"{self.method} takes"
            raise UsageError(f"{what} no exponent; only the DCDT methods do")

    @property
    def name(self) -> str:
        """The method, for reports."""
        return self.method if self.costs is None and self.spatial_cost is None else "custom"

    def exponent_for(self, image: Image) -> float | None:
        """The exponent that an image gets, if the method has one."""
        return (
            self.exponent.at(image.quality) if isinstance(self.exponent, exponents.Rule) else None
        )

    def as_public(self) -> "Scheme":
        """The scheme as far as a detector can follow it."""
        return replace(self, method=method_named(self.method).public_as or self.method)

    def costs_of(self, image: Image, payload: float, key: bytes, threads: int = 1) -> list[Costs]:
        """The costs of each plane in use. Some methods need the `payload` and a random `key`."""
        planes = planes_of(image, self.channels)
        check_payload(payload)
        exponent = self.exponent_for(image) or 0.0
        ud = (self.ud_threshold, self.ud_penalty)
        threads = threads if planes[0].coefficients.size > SMALL else 1
        settings = Settings(exponent, image.quality, payload, key, *ud, threads)
        costs = []
        for index, plane in enumerate(planes):
            own = settings._replace(key=keystream.subkey(key, f"trial {index}"))
            rho = self._plane_costs(plane, (image.height, image.width), own)
            if plane.rounding_error is not None and self.side_informed and self.costs is None:
                rho = informed(rho, plane.rounding_error)
            if not self.cap_is_wet:
                rho = Costs(*(np.minimum(one_way, np.float32(WET / 2)) for one_way in rho))
            costs.append(_within_range(rho, plane))
        return costs

    def _plane_costs(self, plane: Plane, size: tuple[int, int], settings: Settings) -> Costs:
        if self.costs is not None:
            return custom.ready(self.costs, plane)
        if self.spatial_cost is not None:
            return custom.spatial(self.spatial_cost, plane, size, settings.exponent)
        method = method_named(self.method)
        if plane.rounding_error is not None and self.side_informed and method.informed_as:
            method = method_named(method.informed_as)
        return method.load()(plane, settings)


def check_payload(payload: float) -> None:
    """Refuse a rate that is not a number from zero up."""
    if not (payload >= 0 and math.isfinite(payload)):
        raise UsageError(f"a payload must be finite, and 0 bpnzAC or more, not {payload}")


def _within_range(costs: Costs, plane: Plane) -> Costs:
    """Forbid the changes that JPEG could not code."""
    if plane.statistics.largest < LARGEST_COEFFICIENT:
        return costs
    y, wet = plane.coefficients, np.float32(WET)
    return Costs(
        np.where(y >= LARGEST_COEFFICIENT, wet, costs.rho_p1),
        np.where(y <= -LARGEST_COEFFICIENT, wet, costs.rho_m1),
    )
