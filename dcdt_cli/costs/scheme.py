"""A scheme is a method with its options. It gives an image its costs."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from dcdt_cli.coding.distortion import WET, Costs, flatten
from dcdt_cli.coding.payload import check_payload
from dcdt_cli.costs import custom, exponents
from dcdt_cli.costs.methods import (
    MESSAGE_METHOD,
    NOISE_METHOD,
    PAPER_METHOD,
    Method,
    method_named,
    split_exponent,
)
from dcdt_cli.costs.mimic import redraw
from dcdt_cli.costs.mimic.carriers import Carriers, carriers_of
from dcdt_cli.costs.model import Context, Share, Start
from dcdt_cli.costs.own_method import Function, OwnMethod
from dcdt_cli.costs.side_information import informed
from dcdt_cli.jpeg.assembly import assemble
from dcdt_cli.jpeg.coefficients import LARGEST_COEFFICIENT
from dcdt_cli.jpeg.image import Image, count_nzac, planes_of
from dcdt_cli.jpeg.plane import Plane
from dcdt_cli.originals.precover import Precover, precover_of
from dcdt_cli.support import keystream, progress
from dcdt_cli.support.arrays import join
from dcdt_cli.support.errors import ImageError, UsageError
from dcdt_cli.support.threads import SMALL


@dataclass(frozen=True, eq=False)
class Scheme:
    """How to cost an image. Making one checks all that does not depend on the image."""

    method: str | Function | OwnMethod = PAPER_METHOD
    """Once the scheme is made, this is a name in the table of methods, or an OwnMethod."""
    exponent: exponents.Exponent = None
    """Once the scheme is made, this is a rule, or None if the method has no exponent."""
    channels: str = "luma"
    spatial_cost: custom.SpatialCost | None = field(default=None, repr=False)
    """The user's own cost on pixels, which DCDT transforms."""
    costs: custom.ReadyCosts | None = field(default=None, repr=False)
    """The user's own costs on coefficients, which replace the method's."""
    parameters: object | None = None
    """The method's own parameters. Those of another method are dropped."""
    side_informed: bool = True
    """Whether to use the rounding errors of a cover that has them."""
    cap_is_wet: bool = True
    """If false, the highest cost can still be paid, as in the original simulators."""
    fallback: "Scheme | None" = None
    """The scheme for a message that does not fit with this one."""
    survive: str | None = None
    """The level that a message is to survive, as modes/table.py names it."""

    def __post_init__(self) -> None:
        if isinstance(self.method, str) and ":" in self.method:
            self._read_label(self.method)
        elif callable(self.method):
            object.__setattr__(self, "method", OwnMethod(self.method))
        method = self.traits
        own = [cost for cost in (self.spatial_cost, self.costs) if cost is not None]
        if len(own) > 1 or (own and self.method != PAPER_METHOD):
            raise UsageError("give only one of a method, a spatial cost and ready costs")
        if own and self.channels == "all" and not callable(own[0]):
            raise UsageError("a cost map covers the luminance only, not all channels")
        if method.exponents and self.costs is None:
            object.__setattr__(self, "exponent", exponents.choose(self.exponent, method.exponents))
        elif self.exponent is not None:
            what = "ready costs take" if own else f"{self.name} takes"
            raise UsageError(f"{what} no exponent; only the DCDT methods do")
        if type(self.parameters) is not method.parameters:
            defaults = method.parameters() if method.parameters else None
            object.__setattr__(self, "parameters", defaults)

    def _read_label(self, label: str) -> None:
        """Take in "NAME:P", "module:function" or "module:function:P"."""
        name, exponent = split_exponent(label)
        if exponent is not None:
            if self.exponent is not None:
                raise UsageError(f"{label} names its exponent, so give no other")
            object.__setattr__(self, "exponent", exponent)
        object.__setattr__(self, "method", OwnMethod(name) if ":" in name else name)

    @property
    def name(self) -> str:
        """The method's name for reports, which is "custom" for the user's own costs."""
        if isinstance(self.method, OwnMethod):
            return self.method.name
        return str(self.method) if self.costs is None and self.spatial_cost is None else "custom"

    @property
    def traits(self) -> Method:
        """The method's line in the table, or one made up for the user's function."""
        if isinstance(self.method, OwnMethod):
            return Method("", self.method.exponent_rules, needs_payload=True, has_cap=False)
        return method_named(str(self.method))

    def for_messages(self, chosen: bool) -> "Scheme":
        """What to embed a real message with: mimic or dcdt-plus, unless the user has other wishes.

        `chosen` says that they named a method or an exponent. This scheme becomes the fallback,
        because on a nearly flat cover the paper's method leaves more coefficients free to change.
        """
        if chosen or self.name == "custom":
            return self
        method = NOISE_METHOD if self.side_informed else MESSAGE_METHOD
        return replace(self, method=method, exponent=None, fallback=self)

    def name_on(self, cover: Image) -> str:
        """The name to report for a cover. Where it has no noise, mimic is dcdt-plus."""
        lacks_noise = self.traits.replaces_noise and not self.carriers_in(cover)
        return MESSAGE_METHOD if lacks_noise else self.name

    def carriers_in(self, cover: Image) -> Carriers | None:
        """The coefficients whose rounding noise a message will replace, if there are any."""
        return carriers_of(cover) if self.traits.replaces_noise else None

    def exponent_at(self, quality: int) -> float | None:
        """The exponent for an image of this quality, if the method has one."""
        return self.exponent.at(quality) if isinstance(self.exponent, exponents.Rule) else None

    def as_public(self) -> "Scheme":
        """The scheme as far as someone without the sender's random draws can follow it."""
        return replace(self, method=self.traits.public_as or self.method)

    def as_base(self) -> "Scheme":
        """The scheme whose costs this one adjusts. They say where the changes go, more quickly."""
        return replace(self, method=self.traits.builds_on or self.as_public().method)

    def precover_in_use(self, image: Image, plane: int = 0) -> Precover | None:
        """The precover of a plane, if the costs will use it."""
        is_informed = self.side_informed or self.traits.replaces_noise
        return precover_of(image, plane) if is_informed and self.costs is None else None

    def start(
        self,
        cover: Image,
        payload: float,
        shares: Sequence[Share],
        key: bytes,
        threads: int = 1,
    ) -> Start:
        """The values to code from and their costs, when `shares` come to `payload` between them.

        Most methods start from the cover, and only one that replaces noise looks at the shares.
        An element belongs to the first share that has it. Don't write to the values.
        """
        planes = planes_of(cover, self.channels)
        values = join([plane.coefficients for plane in planes])

        def costs_at(rate: float) -> Costs:
            return flatten(self.costs_of(cover, rate, key, threads))

        carriers = self.carriers_in(cover)
        if not carriers:
            return Start(values, costs_at(payload))
        nzac = max(count_nzac(planes), 1)
        return redraw.start(values, carriers, shares, key, lambda bits: costs_at(bits / nzac))

    def costs_of(self, image: Image, payload: float, key: bytes, threads: int = 1) -> list[Costs]:
        """The costs of each plane in use. Some methods need the `payload` and a random `key`."""
        planes = planes_of(image, self.channels)
        check_payload(payload)
        _check_unlocked(planes[0])
        exponent = self.exponent_at(image.quality) or 0.0
        threads = threads if planes[0].coefficients.size > SMALL else 1
        progress.tell("costing")
        costs = []
        for index, plane in enumerate(planes):
            plane_key = keystream.subkey(key, f"trial {index}")
            precover = self.precover_in_use(image, index)
            context = Context(exponent, image.quality, payload, plane_key, threads, precover)
            rho = self._plane_costs(image, plane, context)
            if not self.cap_is_wet and self.traits.has_cap:
                rho = Costs(*(np.minimum(one_way, np.float32(WET / 2)) for one_way in rho))
            costs.append(_codable(rho, plane))
        return costs

    def _plane_costs(self, image: Image, plane: Plane, context: Context) -> Costs:
        if self.costs is not None:
            return custom.ready(self.costs, plane)
        is_first = plane is planes_of(image)[0]
        method = self.traits
        if isinstance(self.method, OwnMethod):
            shown = image if is_first else assemble([plane])
            rho = self.method.costs(shown, context.payload, context.exponent)
        elif self.spatial_cost is not None:
            size = image.height, image.width
            rho = custom.spatial(self.spatial_cost, plane, size, context.exponent)
        else:
            rho = method.load(self.parameters)(plane, context)
        if context.precover is None or method.uses_precover:
            return rho
        return informed(rho, context.precover.rounding_error)


def _check_unlocked(luminance: Plane) -> None:
    """Refuse a file whose scans leave no AC coefficient of the luminance free to change."""
    if luminance.locked is not None and luminance.locked.ravel()[1:].all():
        raise ImageError(
            "its progressive scans never send the last bit of the luminance's AC coefficients,"
            " so they can't change by 1; this is unsupported: rewrite the file losslessly with"
            " `jpegtran -copy all`, or better, give --resize"
        )


def _codable(costs: Costs, plane: Plane) -> Costs:
    """Forbid the changes that the JPEG file could not hold."""
    y, wet = plane.coefficients, np.float32(WET)
    if plane.locked is not None:
        locked = np.tile(plane.locked, (len(y) // 8, y.shape[1] // 8))
        costs = Costs(*(np.where(locked, wet, one_way) for one_way in costs))
    if plane.statistics.largest < LARGEST_COEFFICIENT:
        return costs
    return Costs(
        np.where(y >= LARGEST_COEFFICIENT, wet, costs.rho_p1),
        np.where(y <= -LARGEST_COEFFICIENT, wet, costs.rho_m1),
    )
