"""Mutually dependent embedding, DCDT-HiLL_ud (the paper's section 2.4).

A trial embedding is simulated. In each block, the signs of its changes are then chosen to disturb
the pixels least. The costs for the real embedding favour those changes, with those signs.
"""

import numpy as np

from dcdt_cli import _kernels
from dcdt_cli.coding import gibbs
from dcdt_cli.coding.distortion import WET, Costs, flatten
from dcdt_cli.costs.model import Context
from dcdt_cli.costs.paper.dcdt import hill, hill_costs
from dcdt_cli.costs.paper.parameters import Parameters
from dcdt_cli.jpeg.dct import BASIS
from dcdt_cli.jpeg.plane import Plane
from dcdt_cli.support.arrays import Float32, Int16


def best_signs(changes: Int16, weights: Float32, steps: Float32, most: int) -> None:
    """Set the signs in each block to minimize Σ weights · |pixel change|, in place.

    A block with more than `most` changes is cleared.
    """
    patterns = np.einsum("ab,ai,bj->abij", steps, BASIS, BASIS).reshape(64, 64)
    _kernels.best_signs(changes, weights, patterns.astype(np.float32), most)


def costs(plane: Plane, context: Context, parameters: Parameters) -> Costs:
    """DCDT-HiLL, biased towards the changes of a trial embedding with their best signs."""
    plain = hill_costs(plane, context)
    rho = plain.rho_p1
    bits = min(int(context.payload * plane.statistics.nzac), int(np.count_nonzero(rho < WET)))
    zeros = np.zeros(rho.size, np.int16)
    trial = gibbs.draw(zeros, flatten([plain]), bits, context.key, context.threads)
    weights = hill(plane, context.exponent, context.threads)
    best_signs(trial.reshape(rho.shape), weights, plane.steps, parameters.threshold)

    where = np.flatnonzero(trial != 0)
    factor = np.float32(parameters.penalty) ** trial[where].astype(np.float32)
    before = rho.ravel()[where]
    plus, minus = rho, rho.copy()
    plus.ravel()[where] = np.minimum(before / factor, WET)
    minus.ravel()[where] = np.minimum(before * factor, WET)
    return Costs(plus, minus)
