"""Samples of a plane's blocks, which keep the checks quick on a large photo."""

import math

import numpy as np

from dcdt_cli.arrays import AnyArray, blocks


def sample_blocks(plane: AnyArray, most: int) -> AnyArray:
    """(block, 8, 8): about `most` blocks at the most, on an even grid over the plane."""
    grid = blocks(plane)
    step = math.ceil(grid.shape[0] * grid.shape[1] / most)
    down = min(math.isqrt(step), len(grid))
    return np.ascontiguousarray(grid[::down, :: math.ceil(step / down)]).reshape(-1, 8, 8)
