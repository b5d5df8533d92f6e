"""The reverse JPEG compatibility attack (Butora and Fridrich, 2020), for qualities near 100.

`sending/rounding.py` explains it. An adaptive method changes the busiest blocks most, so the
variance of the decoder's rounding errors is measured over several shares of the busiest.
"""

import numpy as np

from dcdt_cli.jpeg.plane import Plane
from dcdt_cli.sending.rounding import busiest_first, decoding_errors
from dcdt_cli.support.arrays import Float32, blocks

_SHARES = 2.0 ** -np.arange(7)


def rounding(plane: Plane, quality: int) -> Float32:
    """7 values: the variance in all blocks, in the busiest half, and so on to the busiest 64th."""
    ordered = busiest_first(blocks(plane.coefficients).reshape(-1, 8, 8), plane.steps)
    detailed = max(int(ordered.reshape(-1, 64)[:, 1:].any(axis=1).sum()), 1)
    variances = np.square(decoding_errors(ordered[:detailed], plane.steps)).mean(axis=1)
    counts = np.ceil(_SHARES * detailed).astype(int)
    return np.asarray(variances.cumsum()[counts - 1] / counts, np.float32)
