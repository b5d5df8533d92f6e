"""What the network is shown of an image."""

from typing import NamedTuple

import numpy as np

from dcdt_cli.support.arrays import Float32, Int16

_SHARE_OF_CHANGES = 0.97


class View(NamedTuple):
    """Some images of one size. The first axis of each array counts them."""

    coefficients: Int16  # (image, H, W)
    steps: Float32  # (image, 8, 8)
    beta: Float32  # (image, H, W): the chance of a change in one direction, or 0 to ignore one


def likely_only(beta: Float32) -> Float32:
    """`beta`, with zeros for the many coefficients that between them get few of the changes."""
    ordered = np.sort(beta, axis=None)
    totals = np.cumsum(ordered, dtype=np.float64)
    least = ordered[np.searchsorted(totals, (1 - _SHARE_OF_CHANGES) * totals[-1])]
    return np.where(beta >= least, beta, np.float32(0))
