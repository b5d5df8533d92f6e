"""Finding that a JPEG's steps are so fine that its decoded pixels lie near whole numbers.

The pixels were whole numbers before compression. With steps of 1 or 2, decoding returns them
closely enough that the decoder's rounding errors are small. Every change spreads those errors out.
This is the reverse JPEG compatibility attack (Butora and Fridrich, 2020).
"""

import numpy as np

from dcdt_cli.jpeg.dct import BASIS
from dcdt_cli.jpeg.image import Image, planes_of
from dcdt_cli.support.arrays import AnyArray, Float64, sample_blocks

_BLOCKS = 1 << 14
_BUSY_SHARE = 0.25
_COARSEST = 4.0  # the root mean square step past which quantization hides any whole number
_WEAKEST = 0.004
_STANDARD_ERRORS = 4


def is_near_lossless(image: Image) -> bool:
    """Whether the steps are fine, and the busy blocks' pixels do gather at whole numbers.

    The table alone can't say: an encoder that truncates, or that has pixels of more than 8 bits,
    leaves no such trace. Only busy blocks count, because the changes go there.
    """
    plane = planes_of(image)[0]
    if np.sqrt(np.square(plane.steps).mean()) > _COARSEST:
        return False
    blocks = busiest_first(sample_blocks(plane.coefficients, _BLOCKS), plane.steps)
    busy = blocks[: max(round(_BUSY_SHARE * len(blocks)), 1)]
    closeness = np.cos(2 * np.pi * decoding_errors(busy, plane.steps))
    by_chance = _STANDARD_ERRORS / np.sqrt(2 * closeness.size)
    return bool(closeness.mean() > max(by_chance, _WEAKEST))


def busiest_first(blocks: AnyArray, steps: AnyArray) -> AnyArray:
    """Sort (block, 8, 8) coefficients by their AC energy, falling."""
    energy = np.abs(blocks.reshape(-1, 64)[:, 1:]) @ steps.ravel()[1:]
    return blocks[np.argsort(-energy, kind="stable")]


def decoding_errors(blocks: AnyArray, steps: AnyArray) -> Float64:
    """(block, 64): how far each exactly decoded pixel lies from a whole number, from −½ to ½."""
    pixels = (blocks * steps).reshape(-1, 64) @ np.kron(BASIS, BASIS)
    return np.asarray(pixels - np.rint(pixels))
