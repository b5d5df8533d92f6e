"""Mutually dependent embedding, DCDT-HiLL_ud (the paper's section 2.4)."""

import numpy as np

from dcdt_cli import _kernels
from dcdt_cli.arrays import Float32, Int16
from dcdt_cli.costs.model import Settings
from dcdt_cli.costs.paper.dcdt import hill, hill_costs
from dcdt_cli.distortion import WET, Costs, flatten
from dcdt_cli.jpeg.dct import BASIS
from dcdt_cli.jpeg.image import Plane
from dcdt_cli.simulator import gibbs


def best_signs(changes: Int16, weights: Float32, steps: Float32, most: int) -> None:
    """Set the signs in each block to minimize Σ weights · |pixel change|, in place.

    A block with more than `most` changes is cleared.
    """
    patterns = np.einsum("ab,ai,bj->abij", steps, BASIS, BASIS).reshape(64, 64)
    _kernels.best_signs(changes, weights, patterns.astype(np.float32), most)


def costs(plane: Plane, settings: Settings) -> Costs:
    """DCDT-HiLL, biased towards the changes of a trial embedding with their best signs."""
    plain = hill_costs(plane, settings)
    rho = plain.rho_p1
    bits = min(int(settings.payload * plane.statistics.nzac), int(np.count_nonzero(rho < WET)))
    zeros = np.zeros(rho.size, np.int16)
    trial = gibbs.draw(zeros, flatten([plain]), bits, settings.key, settings.threads)
    weights = hill(plane, settings.exponent, settings.threads)
    best_signs(trial.reshape(rho.shape), weights, plane.steps, settings.ud_threshold)

    where = np.flatnonzero(trial != 0)
    factor = np.float32(settings.ud_penalty) ** trial[where].astype(np.float32)
    before = rho.ravel()[where]
    plus, minus = rho, rho.copy()
    plus.ravel()[where] = np.minimum(before / factor, WET)
    minus.ravel()[where] = np.minimum(before * factor, WET)
    return Costs(plus, minus)
