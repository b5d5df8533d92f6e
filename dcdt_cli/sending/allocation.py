"""Dividing a message among covers so that they all embed at one λ.

That makes the total cost least: a busy photo, whose changes are cheap, carries more. A cover is
left out if its share would be too small to repay the framing that every part needs. Before
any of that, the message fills the same share of each cover's rounding noise.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dcdt_cli.coding.distortion import flatten
from dcdt_cli.coding.histogram import CostHistogram
from dcdt_cli.costs.scheme import Scheme
from dcdt_cli.envelope.frame import FRAMING_BYTES
from dcdt_cli.envelope.parts import LEAD_BYTES, MOST_LEADS
from dcdt_cli.jpeg.image import Image
from dcdt_cli.modes import table
from dcdt_cli.modes.exact.budget import Budget, budget_of
from dcdt_cli.sending import advice, hazards
from dcdt_cli.support.arrays import Float64, Index
from dcdt_cli.support.defaults import DEFAULT_PAYLOAD
from dcdt_cli.support.errors import Hazard
from dcdt_cli.support.limits import MAX_MESSAGE_BYTES, MAX_PARTS

_LAMBDAS = np.exp(np.arange(24, -24, -0.2))
_SHARES_OF_NOISE = np.linspace(0, 1, 9)
# No deflection was measured within the noise. This one only makes an album spread its load.
_WITHIN_THE_NOISE = 1e-4
_PART_OVERHEAD = FRAMING_BYTES + LEAD_BYTES
_KIND_BYTES = 1
_HALVINGS = 24
_LEAST_SHARES = _PART_OVERHEAD * np.array([1, 2, 4])


class Profile(NamedTuple):
    """What dividing a message needs to know of one cover: about 3 kB, whatever its size."""

    capacity: int  # the longest piece that fits
    budget: Budget | None  # if the message replaces its rounding noise
    bits: Float64  # what changes to it carry at each of some falling values of λ
    detectability: advice.Detectability
    hazards: tuple[Hazard, ...]

    @classmethod
    def of(cls, cover: Image, scheme: Scheme, max_payload: float, threads: int) -> "Profile":
        """Cost a cover."""
        fits = max(table.capacity(cover, scheme, max_payload, threads) - LEAD_BYTES, 0)
        if scheme.survive:  # No λ applies, so each cover fills the same share of its capacity.
            budget, bits = None, np.linspace(0, 8 * (fits + _PART_OVERHEAD), len(_LAMBDAS))
        else:
            costs = flatten(scheme.as_base().costs_of(cover, DEFAULT_PAYLOAD, bytes(32), threads))
            budget, bits = budget_of(cover, scheme), CostHistogram.of(costs).bits(_LAMBDAS)
        found = tuple(hazards.of_cover(cover, scheme.survive))
        return cls(fits, budget, bits, advice.Detectability.of(cover, scheme, threads), found)


class AlbumSizes(NamedTuple):
    """How long a message fits in some covers together, and how long a one is advised."""

    covers: int
    capacity_bytes: int
    advised_bytes: int


class Album:
    """A set of covers, as their profiles describe them."""

    def __init__(
        self, profiles: Sequence[Profile], stanza_bytes: int = 0, height: int | None = None
    ) -> None:
        """Any cover may turn out to carry a lead, so each keeps room for a stanza."""
        self._all_stanzas = stanza_bytes * min(len(profiles), MOST_LEADS)
        self._detectabilities = [profile.detectability for profile in profiles]
        self._capacities = np.array([max(p.capacity - stanza_bytes, 0) for p in profiles], np.intp)
        self._capacities[np.argsort(-self._capacities, kind="stable")[MAX_PARTS:]] = 0

        terms = advice.Terms(stanza_bytes, height=height)
        in_noise = [
            max(terms.within(p.budget) - LEAD_BYTES, 0) if p.budget else 0 for p in profiles
        ]
        self._has_noise = np.array([bool(profile.budget) for profile in profiles], bool)
        self._in_noise = np.minimum(np.array(in_noise, np.intp), self._capacities)
        free = 8 * (self._in_noise + _PART_OVERHEAD)[:, None] * self._has_noise[:, None]
        changed = np.array([profile.bits for profile in profiles]).reshape(-1, len(_LAMBDAS))
        self._bits = np.hstack([free * _SHARES_OF_NOISE, free + changed])

    @property
    def capacity_bytes(self) -> int:
        """The longest random message that fits, or −1 if none does."""
        return min(int(self._capacities.sum()) - _KIND_BYTES, MAX_MESSAGE_BYTES)

    @property
    def advised_bytes(self) -> int:
        """The longest message that is advised for a detector that has all the photos."""
        advised, too_long = 0, self.capacity_bytes + 1
        while too_long - advised > 1:
            size = (advised + too_long) // 2
            if self._deflection(self.divide(size + _KIND_BYTES)) <= advice.ALLOWED_DEFLECTION:
                advised = size
            else:
                too_long = size
        return max(advised - self._all_stanzas, 0)

    def sizes(self) -> AlbumSizes:
        """Both of those, for a report."""
        return AlbumSizes(len(self._capacities), max(self.capacity_bytes, 0), self.advised_bytes)

    def divide(self, total: int) -> Index:
        """How many of `total` packed bytes each cover carries. They must fit.

        Framing can make fewer, longer parts the harder to detect, so a few ways are compared.
        """
        limits = [self._capacities]
        without_excess = np.where(self._has_noise, self._in_noise, self._capacities)
        if total <= without_excess.sum() < self._capacities.sum():
            limits.append(without_excess)
        ways = [self._at_one_lambda(total, low, high) for high in limits for low in _LEAST_SHARES]
        if fitting := np.flatnonzero(self._capacities >= total).tolist():
            alone = np.zeros_like(self._capacities)
            alone[min(fitting, key=lambda index: self._deflection_of(index, total))] = total
            ways.append(alone)
        return min(ways, key=self._deflection)

    def _at_one_lambda(self, total: int, least: int, most: Index) -> Index:
        too_little, enough = 0.0, self._bits.shape[1] - 1.0
        shares = most
        for _ in range(_HALVINGS):
            position = (too_little + enough) / 2
            if (tried := self._shares_at(position, least, most)).sum() >= total:
                enough, shares = position, tried
            else:
                too_little = position

        # Equal covers become worth using at the same λ, but not all of them may be needed.
        largest_first = np.argsort(-shares, kind="stable")
        used = largest_first[: np.searchsorted(shares[largest_first].cumsum(), total) + 1]
        ends = shares[used].cumsum() * total // shares[used].sum()
        sizes = np.zeros_like(shares)
        sizes[used] = np.diff(ends, prepend=0)
        return sizes

    def _shares_at(self, position: float, least: int, most: Index) -> Index:
        """Each cover's piece at a `position` among the shares of noise, and then the λs."""
        index, fraction = int(position), position % 1
        bits = (1 - fraction) * self._bits[:, index] + fraction * self._bits[:, index + 1]
        wanted = bits.astype(np.intp) // 8 - _PART_OVERHEAD
        return np.where(wanted >= least, np.minimum(wanted, most), 0)

    def _deflection(self, sizes: Index) -> float:
        """The evidence from separate photos adds in squares, which is the square root law."""
        return math.hypot(
            *(self._deflection_of(i, sizes[i]) for i in np.flatnonzero(sizes).tolist())
        )

    def _deflection_of(self, index: int, size: int) -> float:
        curve, excess = self._detectabilities[index], size - self._in_noise[index]
        if not self._has_noise[index]:
            return curve.deflection_at(8 * (size + _PART_OVERHEAD))
        if excess <= 0:
            return float(_WITHIN_THE_NOISE * size / max(self._in_noise[index], 1))
        # No change on top of the noise is advised, so the first one uses up all that is allowed.
        return advice.ALLOWED_DEFLECTION + _WITHIN_THE_NOISE + curve.deflection_at(8 * excess)
