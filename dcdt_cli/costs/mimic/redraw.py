"""Taking the noise out of just enough carriers for a message to decide them instead.

Those carriers start from their noise-free values, and crossing the threshold costs ln((1 − p) / p).
A code that fills their entropy then crosses with probability p, as the noise would have. All other
coefficients keep libjpeg's values, and are wet.
"""

from collections.abc import Callable, Sequence

import numpy as np

from dcdt_cli import _kernels
from dcdt_cli.coding import gibbs
from dcdt_cli.coding.distortion import WET, Costs, scaled
from dcdt_cli.costs.mimic.carriers import Carriers, entropy
from dcdt_cli.costs.model import Share, Start
from dcdt_cli.support import keystream
from dcdt_cli.support.arrays import AnyArray, Float32, Index, Int16

# At these shares of the carriers' entropy, the trellis code's changes have the noise's variance.
_HEIGHTS = (6, 8, 10, 12, 13, 14, 15)
_EFFICIENCIES = (0.859, 0.901, 0.926, 0.944, 0.950, 0.955, 0.958)
_BITS_LOST_AT_THE_ENDS = 6
_LEAST_COST = 1e-3
_TOLERANCE = 2e-3


def entropy_for(bits: int, height: int | None) -> float:
    """The entropy that a code of this height needs for `bits`. None means a perfect code."""
    if height is None or not bits:
        return bits
    return bits / float(np.interp(height, _HEIGHTS, _EFFICIENCIES)) + _BITS_LOST_AT_THE_ENDS


def bits_in(available: float, height: int) -> int:
    """The most bits that a code of this height puts in some entropy."""
    efficiency = float(np.interp(height, _HEIGHTS, _EFFICIENCIES))
    return int((available - _BITS_LOST_AT_THE_ENDS) * efficiency)


def start(
    cover: Int16,
    carriers: Carriers,
    shares: Sequence[Share],
    key: bytes,
    excess_costs: Callable[[float], Costs],
) -> Start:
    """The values to code from, and their costs in nats.

    `excess_costs` is asked only if some share needs more than its carriers have. It is told how
    many bits are lacking, and gives the costs of changing `cover`, which is flat.
    """
    owners = np.full(len(cover), len(shares), np.uint8)
    for number, share in reversed(list(enumerate(shares))):
        owners[slice(None) if share.elements is None else share.elements] = number
    owner_of = owners[carriers.elements]
    owned = [carriers.some(owner_of == number) for number in range(len(shares))]
    needs = [entropy_for(share.bits, share.height) for share in shares]
    lacks = [max(need - total(some), 0) for need, some in zip(needs, owned, strict=True)]
    extra = excess_costs(sum(lacks)) if any(lacks) else None

    found = Start(cover.copy(), Costs(*np.full((2, len(cover)), WET, np.float32)))
    for number, (some, need) in enumerate(zip(owned, needs, strict=True)):
        if extra and lacks[number]:
            _add_changes(found, cover, some, np.flatnonzero(owners == number), extra, need)
        else:
            picked = _picked(some, need, keystream.subkey(key, f"share {number}"))
            _set_free(found, picked, picked.chance)
    return found


def total(carriers: Carriers) -> float:
    """The entropy of some carriers, in bits."""
    return float(carriers.bits.sum(dtype=np.float64))


def _picked(carriers: Carriers, bits: float, key: bytes) -> Carriers:
    """Carriers at random, until their entropy reaches `bits`."""
    order = np.argsort(keystream.words(key, len(carriers.bits), "<u8"))
    before = carriers.bits[order].cumsum(dtype=np.float64) - carriers.bits[order]
    return carriers.some(np.sort(order[before < bits]))


def _set_free(found: Start, carriers: Carriers, chance: AnyArray) -> None:
    nats = np.maximum(np.log((1 - chance) / chance), _LEAST_COST)
    found.values[carriers.elements] = carriers.start
    found.costs.rho_p1[carriers.elements] = np.where(carriers.step > 0, nats, WET)
    found.costs.rho_m1[carriers.elements] = np.where(carriers.step < 0, nats, WET)


def _add_changes(
    found: Start, cover: Int16, carriers: Carriers, elements: Index, extra: Costs, bits: float
) -> None:
    """Use all the carriers among `elements`, and as few changes on top of the noise as will do."""
    others = np.setdiff1d(elements, carriers.elements, assume_unique=True)
    plus, minus = (_in_vectors(rho[others]) for rho in extra)
    is_upper = cover[carriers.elements] > np.minimum(carriers.start, carriers.start + carriers.step)
    crossing = np.where(is_upper, extra.rho_m1[carriers.elements], extra.rho_p1[carriers.elements])

    def chances(lam: float) -> tuple[AnyArray, AnyArray]:
        """That either the noise or a change crosses, but not both; and how that falls with ln λ."""
        nats = np.minimum(lam * crossing.astype(np.float64), 700)
        change = np.where(crossing < WET, 1 / (1 + np.exp(nats)), 0)
        room = 1 - 2 * carriers.chance
        return carriers.chance + room * change, room * change * (1 - change) * nats

    def both_entropies(lam: float) -> tuple[float, float]:
        value, slope = _kernels.entropy(plus, minus, lam)
        chance, fall = chances(lam)
        return value + entropy(chance).sum(), slope + np.log2((1 - chance) / chance) @ fall

    guess = gibbs.estimate_lambda(Costs(plus, minus), bits)
    lam, _ = gibbs.solve(both_entropies, bits, guess, _TOLERANCE)
    _set_free(found, carriers, chances(lam)[0])
    for out, rho in zip(found.costs, (plus, minus), strict=True):
        out[others] = scaled(rho, np.array(lam, np.float32))[: len(others)]


def _in_vectors(rho: Float32) -> Float32:
    """Costs with wet ones added, to a length that the kernels take."""
    return np.pad(rho, (0, 16 - len(rho) % 16), constant_values=WET)
