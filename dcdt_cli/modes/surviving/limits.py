"""What the levels have in common: their bounds, and the errors for a message past them."""

from bisect import bisect
from collections.abc import Callable
from typing import NamedTuple

from dcdt_cli.envelope.frame import Cargo
from dcdt_cli.jpeg.image import Image
from dcdt_cli.support.defaults import USUAL_SIDE
from dcdt_cli.support.errors import CapacityError

LONGEST_CONTENT = 4096
"""In bytes. The format allows no more."""

TOO_SMALL = f"the picture is too small; use one of {USUAL_SIDE} pixels or more"
TOO_FLAT = "the picture is too flat; use a photo with more detail"


class Sizes(NamedTuple):
    """In bytes of content, for one cover."""

    capacity: int  # negative if nothing fits
    advised: int


def longest(fits: Callable[[int], bool], most: int) -> int:
    """The greatest length up to `most` that fits, or −1."""
    return bisect(range(most + 1), False, key=lambda size: not fits(size)) - 1


def is_small(cover: Image) -> bool:
    """Whether a cover's size is the likeliest reason that a message does not fit."""
    return cover.width * cover.height < USUAL_SIDE**2 / 4


def too_long(cargo: Cargo, fits: int, why: str) -> CapacityError:
    """The error for a cargo that does not fit. `why` blames the picture, unless it is empty."""
    if fits < 0:
        return CapacityError(f"no message would survive here: {why}")
    size = f"{cargo.size} bytes" + " compressed" * cargo.content.compressed
    cause = f": {why}, or" if why else ";"
    return CapacityError(
        f"the message is {size}, but only {fits} would survive here{cause} shorten the message,"
        " or give several photos and --spread"
    )
