"""Finding screenshots, drawings, and photos with large blank areas.

A camera's noise and texture are what hide the changes. Where a program drew the picture, or the
sensor was saturated, a detector can predict the pixels, and no cost function knows that.
"""

import numpy as np

from dcdt_cli.jpeg.plane import Plane
from dcdt_cli.support.arrays import sample_blocks

_BLOCKS = 1 << 13
_CLIPPED_LEVEL = 126.5  # the mean of a block, about zero, that counts as pure black or white
_MOST_OF_ONE_SHADE = 0.25  # pure black and pure white count together
_MOST_FLAT = 0.8
_MOST_REPEATED = 0.1
_DETAILED = 4  # non-zero AC coefficients; a photo hardly ever repeats a block that has so many
_FEWEST_DETAILED = 64


def looks_synthetic(plane: Plane) -> bool:
    """Whether much of the plane is flat, or its detailed blocks repeat, as letters and lines do."""
    blocks = sample_blocks(plane.coefficients, _BLOCKS).reshape(-1, 64)
    detail = np.count_nonzero(blocks[:, 1:], axis=1)
    shades = blocks[detail == 0, 0]
    is_clipped = np.abs(shades * plane.steps[0, 0] / 8) > _CLIPPED_LEVEL
    commonest = np.bincount(shades.view(np.uint16)).max(initial=0)
    if max(np.count_nonzero(is_clipped), commonest) > _MOST_OF_ONE_SHADE * len(blocks):
        return True
    if len(shades) > _MOST_FLAT * len(blocks):
        return True
    detailed = blocks[detail >= _DETAILED]
    repeats = len(detailed) - len({block.tobytes() for block in detailed})
    return repeats > _MOST_REPEATED * max(len(detailed), _FEWEST_DETAILED)
