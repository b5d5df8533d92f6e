"""A convolutional code of rate ½ and constraint length 13, decoded from soft decisions."""

import numpy as np

from dcdt_cli.coding.band import Band
from dcdt_cli.support.arrays import AnyArray, UInt8

_LENGTH = 13
_GENERATORS = (0o10533, 0o17661)  # Bit i is the tap at a delay of i.
_NATS = 4  # what a sure bit counts for, which only sets how finely the search rounds


def coded_bits(size: int) -> int:
    """The length of the codeword for `size` bytes."""
    return 2 * (8 * size + _LENGTH - 1)


def encode(data: bytes) -> UInt8:
    """The codeword, a bit to a byte. The two generators' outputs alternate."""
    bits = np.unpackbits(np.frombuffer(data, np.uint8))
    taps = [generator >> np.arange(_LENGTH) & 1 for generator in _GENERATORS]
    return np.asarray(np.stack([np.convolve(bits, own) for own in taps], 1).ravel() & 1, np.uint8)


def decode(votes: AnyArray) -> bytes:
    """The data of the likeliest codeword. Each vote runs from 1 for a sure 0 to −1 for a sure 1."""
    steps, bits = len(votes) // 2, votes < 0
    # Each output, passed through the other's generator, gives the same bits.
    slots = np.arange(steps).repeat(2) + _LENGTH - 1
    checks = Band(slots, np.tile(_GENERATORS[::-1], steps), steps + _LENGTH - 1, _LENGTH)
    bits[checks.cheapest(checks.syndrome(bits), _NATS * np.abs(votes))] ^= True

    data, state = [], 0
    for bit in bits[::2][: steps - _LENGTH + 1].tolist():
        data.append(bit ^ state & 1)
        state = (state ^ _GENERATORS[0] * data[-1]) >> 1
    return np.packbits(data).tobytes()
