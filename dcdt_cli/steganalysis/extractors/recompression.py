"""The attack on covers that were compressed twice, which `safety/recompression.py` explains.

The first table is estimated from the image under test. The features count the coefficients that
it could not have produced.
"""

import numpy as np

from dcdt_cli.arrays import Float32, blocks
from dcdt_cli.jpeg.image import Plane
from dcdt_cli.safety.recompression import first_table, histograms, impossible_counts

_DIAGONALS = np.minimum(np.add(*np.ogrid[:8, :8]), 5).ravel()


def recompression(plane: Plane, quality: int) -> Float32:
    """6 values: logarithms of their share in all modes, then on each diagonal of modes."""
    counts = histograms(blocks(plane.coefficients))
    impossible = impossible_counts(counts, plane.steps, first_table(counts, plane.steps).steps)
    by_diagonal = np.bincount(_DIAGONALS, impossible)[1:]
    found = np.array([by_diagonal.sum(), *by_diagonal])
    return np.asarray(np.log1p(found * 1e5 / max(plane.statistics.nzac, 1)), np.float32)
