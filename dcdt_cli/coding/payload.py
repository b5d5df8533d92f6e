"""Payloads, which are rates in bits per non-zero AC coefficient of the cover (bpnzAC)."""

import math

from dcdt_cli.jpeg.image import Image, count_nzac, planes_of
from dcdt_cli.support.errors import UsageError


def check_payload(payload: float) -> None:
    """Refuse a rate that is not a number from zero up."""
    if not (payload >= 0 and math.isfinite(payload)):
        raise UsageError(f"a payload must be finite, and 0 bpnzAC or more, not {payload}")


def payload_bits(image: Image, payload: float, channels: str) -> int:
    """The bits that a payload comes to, rounded down; 0.29 × 100 still counts as 29."""
    check_payload(payload)
    return math.floor(min(payload, 1e12) * count_nzac(planes_of(image, channels)) + 1e-9)
