"""nsF5 (Fridrich, Pevný and Kodovský, 2007)."""

import numpy as np

from dcdt_cli.coding.distortion import WET, Costs
from dcdt_cli.costs.model import Context
from dcdt_cli.jpeg.plane import Plane


def costs(plane: Plane, context: Context) -> Costs:
    """Every non-zero AC coefficient may move one step towards zero, all at the same cost."""
    y, one, wet = plane.coefficients, np.float32(1), np.float32(WET)
    plus, minus = np.where(y < 0, one, wet), np.where(y > 0, one, wet)
    plus[::8, ::8] = minus[::8, ::8] = wet
    return Costs(plus, minus)
