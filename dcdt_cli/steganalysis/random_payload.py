"""Embedding random bits with the real code, to measure what it loses against the simulator."""

from dcdt_cli.coding import stc
from dcdt_cli.coding.payload import payload_bits
from dcdt_cli.coding.pruning import choose_pruning
from dcdt_cli.coding.trellis import UnsolvableError
from dcdt_cli.costs.model import Share
from dcdt_cli.costs.scheme import Scheme
from dcdt_cli.jpeg.image import Image, planes_of, with_coefficients
from dcdt_cli.support import keystream
from dcdt_cli.support.arrays import unjoin
from dcdt_cli.support.errors import CapacityError


def embed_random(
    cover: Image, scheme: Scheme, payload: float, height: int | None, key: bytes
) -> Image:
    """Embed `payload` bpnzAC of random bits, without framing, repeatably for a key."""
    bits = payload_bits(cover, payload, scheme.channels)
    bits += bits % 2
    planes = [plane.coefficients for plane in planes_of(cover, scheme.channels)]
    if not bits:
        return with_coefficients(cover, planes)
    start, costs = scheme.start(cover, payload, [Share(None, bits, height or stc.HEIGHT)], key)
    values = start.copy()
    message = keystream.words(keystream.subkey(key, "message"), bits, "u1")
    message &= 1
    pruning = choose_pruning(costs, bits)
    for attempt, (tried, prune) in enumerate(stc.attempts(height)):
        code = stc.Code(keystream.subkey(key, f"code {attempt}"), bits, tried)
        try:
            stc.embed(code, values, costs, message, pruning.only_if(prune))
        except UnsolvableError:
            continue
        return with_coefficients(cover, unjoin(values, planes))
    raise CapacityError(f"{bits} bits don't fit in the coefficients that may change")
