"""How much a cover can carry in the exact mode.

Two things limit it: the highest payload that the user allows, and the number of coefficients that
are dry, which is to say free to change.
"""

import numpy as np

from dcdt_cli.coding.distortion import WET, Costs, flatten
from dcdt_cli.coding.histogram import CostHistogram
from dcdt_cli.coding.payload import payload_bits
from dcdt_cli.coding.stc import MOST_BITS_PER_ELEMENT
from dcdt_cli.costs.scheme import Scheme
from dcdt_cli.envelope.frame import FRAMING_BYTES, TAG_BYTES, Cargo
from dcdt_cli.jpeg.image import Image, count_nzac, planes_of
from dcdt_cli.modes.exact import preamble
from dcdt_cli.modes.exact.budget import budget_of
from dcdt_cli.originals.precover import precover_of
from dcdt_cli.support.arrays import Index
from dcdt_cli.support.defaults import DEFAULT_MAX_PAYLOAD
from dcdt_cli.support.errors import CapacityError
from dcdt_cli.support.limits import MAX_MESSAGE_BYTES

# Version 0.2 did not round a cover's pixels, which could leave it 0.7% more non-zero coefficients.
# Whatever fitted in that cover must fit in this one.
_LEEWAY = 1.02
_ROUNDS = 8


def rate_limit(cover: Image, max_payload: float, scheme: Scheme) -> int:
    """The most bytes that `max_payload` allows. Negative if the framing alone is too much.

    Unless the user has lowered the limit, what fits in the rounding noise is allowed too, and a
    cover whose pixels were rounded here has some leeway.
    """
    precover = precover_of(cover)
    is_lenient = max_payload >= DEFAULT_MAX_PAYLOAD and precover and precover.noise
    rate = max_payload * (_LEEWAY if is_lenient else 1)
    most = payload_bits(cover, rate, scheme.channels) // 8 - FRAMING_BYTES
    if is_lenient and (budget := budget_of(cover, scheme)):
        most = max(most, budget.bytes())
    return min(most, MAX_MESSAGE_BYTES)


def coding_limit(
    costs: Costs, dry: int, sample: Index, bits: int = preamble.BITS, taken: Index | None = None
) -> int:
    """The most bytes that `dry` coefficients can take, beside a preamble of `bits` in `sample`.

    The coefficients that are `taken` hold an earlier preamble.
    """

    def dry_in(some: Index) -> int:
        return int(np.count_nonzero(np.minimum(costs.rho_p1[some], costs.rho_m1[some]) < WET))

    if taken is not None:
        dry, sample = dry - dry_in(taken), np.setdiff1d(sample, taken, assume_unique=True)
    in_sample = dry_in(sample)
    if in_sample * MOST_BITS_PER_ELEMENT < bits:
        return -1
    return int((dry - in_sample) * MOST_BITS_PER_ELEMENT) // 8 - TAG_BYTES


def capacity(cover: Image, scheme: Scheme, max_payload: float, threads: int = 1) -> int:
    """The most bytes that fit without compression, or a negative number if nothing does."""
    most, budget = rate_limit(cover, max_payload, scheme), budget_of(cover, scheme)
    fits = min(budget.bytes() if budget else -1, most)
    # The fallback's costs are quicker to compute, and nearly always reach the rate's limit.
    for tried in filter(None, (scheme.fallback, scheme)):
        if fits < most:
            fits = max(fits, _codable(cover, tried, most, threads))
    return fits


def _codable(cover: Image, scheme: Scheme, most: int, threads: int) -> int:
    """As many of `most` bytes as the scheme leaves enough dry coefficients for."""
    count = cover.coefficients[0].size
    samples = [preamble.positions(count, stride) for stride in preamble.strides(count)]
    for _ in range(_ROUNDS):  # Which coefficients are wet can itself depend on the payload.
        if most < 0:
            break
        payload = payload_of(cover, most, scheme.channels)
        costs = flatten(scheme.as_public().costs_of(cover, payload, bytes(32), threads))
        dry = CostHistogram.of(costs, threads).dry
        limit = max(coding_limit(costs, dry, sample) for sample in samples)
        if limit >= most:
            break
        most = limit
    return most


def payload_of(cover: Image, content_bytes: int, channels: str) -> float:
    """The payload in bpnzAC that some content comes to, framing included."""
    return 8 * (content_bytes + FRAMING_BYTES) / count_nzac(planes_of(cover, channels))


def does_not_fit(cover: Image, cargo: Cargo, scheme: Scheme, limit: float) -> CapacityError:
    """The error for cargo that is too long, which says what would fit."""
    fits = capacity(cover, scheme, limit)
    if fits < 0:
        return CapacityError(
            f"too small or too flat to carry any message at {limit:g} bpnzAC;"
            " use a larger photo with more detail"
        )
    if cargo.size <= fits:
        beside = "its decoy" if cargo.decoy else "its recipients' keys"
        return CapacityError(f"the message does not fit beside {beside}; use a larger photo")
    size = f"{cargo.size} bytes" + " compressed" * cargo.content.compressed
    if cargo.stanza_bytes or cargo.decoy:
        size += " with its decoy" if cargo.decoy else " with its recipients' keys"
    by_rate = fits == rate_limit(cover, limit, scheme)
    why = f"at the maximum payload of {limit:g} bpnzAC" if by_rate else "where changes are allowed"
    return CapacityError(
        f"the message is {size}, but {fits} bytes fit {why};"
        " shorten it, use a larger photo, or give several photos and --spread"
    )
