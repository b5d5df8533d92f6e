"""The codes of `recompression`, and how much parity a cover needs."""

import math
from typing import NamedTuple

import numpy as np

from dcdt_cli.coding.reed_solomon import Code
from dcdt_cli.envelope.frame import PREAMBLE_BYTES, TAG_BYTES
from dcdt_cli.jpeg.image import Image
from dcdt_cli.modes.arrival import Arrival
from dcdt_cli.modes.surviving.blocks import Blocks, groups_for
from dcdt_cli.support.lazy import once_for_each

PREAMBLE_SHARE = 43 / 256
"""The share of the blocks that the preamble has."""
PREAMBLE_CODES = [Code.of(PREAMBLE_BYTES, parity) for parity in (24, 48, 96, 192)]

_BYTES_SPOILT = 2.4  # by one wrong group of values


def body_codes(size: int) -> list[Code]:
    """The codes for `size` bytes of content, in the order in which a header counts them."""
    return [Code.of(size + TAG_BYTES, (16 + n % 4 * 4) << n // 4) for n in range(32)]


class Survey(NamedTuple):
    """What the sender learns of a cover."""

    blocks: Blocks
    nonzero: int  # the usable values that are not 0
    errors: float  # the wrong blocks to allow for

    def codes(self, size: int) -> tuple[Code, Code] | None:
        """The shortest codes for the preamble and for `size` bytes of content, if any will do."""
        first = self._shortest(PREAMBLE_CODES, PREAMBLE_SHARE)
        second = self._shortest(body_codes(size), 1 - PREAMBLE_SHARE)
        return (first, second) if first and second else None

    def fits(self, rate: float, size: int) -> bool:
        """Whether the body would take at most `rate` bits for each usable value that is not 0."""
        return self._rates(size)[1] <= rate

    def hides(self, rate: float, size: int) -> bool:
        """Whether it fits, and the preamble's own rate would not make the whole easier to detect.

        By the square root law, the rates of the two parts count by their squares.
        """
        preamble, body = self._rates(size)
        mean_square = PREAMBLE_SHARE * preamble**2 + (1 - PREAMBLE_SHARE) * body**2
        return body <= rate and mean_square <= rate**2

    def _rates(self, size: int) -> tuple[float, float]:
        """The preamble's and the body's. If no code will do they are NaN, which fits no limit."""
        if not self.nonzero or not (codes := self.codes(size)):
            return math.nan, math.nan
        preamble, body = (8 * code.length / self.nonzero for code in codes)
        return preamble / PREAMBLE_SHARE, body / (1 - PREAMBLE_SHARE)

    def _shortest(self, codes: list[Code], share: float) -> Code | None:
        def is_enough(code: Code) -> bool:
            # A block that is read wrongly has odd values in most of its groups.
            groups = groups_for(int(share * len(self.blocks.room)), code.length) ** 0.9
            mean = share * self.errors * groups * _BYTES_SPOILT / code.words
            deviation = math.sqrt(mean * max(_BYTES_SPOILT / code.words, 1))
            return bool(mean + (2.5 + 0.3 * math.log(code.words)) * deviation <= code.parity / 2)

        return next(filter(is_enough, codes), None)


@once_for_each
def survey_of(cover: Image) -> Survey:
    """Try the apps' saves on a cover. Its stego image will fare much the same."""
    own = Blocks.of(Arrival(cover))
    wrong = max(int((found.bits != own.bits).any(axis=1).sum()) for found in arrivals(cover))
    # Other saves, and mozjpeg's most of all, can spoil more blocks than these.
    return Survey(own, int(np.count_nonzero(own.values[own.usable])), 1.5 * wrong + 5)


def arrivals(image: Image) -> list[Blocks]:
    """What is read after the harshest saves that the level must outlast."""
    from dcdt_cli.modes.surviving import channels

    pixels = channels.pixels_of(image)
    harshest = channels.saved_twice(80, 70), channels.saved_twice(70, 75), channels.as_mozjpeg
    return [Blocks.of(channels.through(channel, pixels)) for channel in harshest]
