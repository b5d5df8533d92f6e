"""The discrete cosine transform (DCT) of 8×8 blocks, between coefficients and pixels."""

import numpy as np

from dcdt_cli import _kernels
from dcdt_cli.jpeg.plane import Plane
from dcdt_cli.support.arrays import AnyArray, Float32, Float64

_ONES = np.ones((8, 8), np.float32)


def dct_matrix(size: int) -> Float64:
    """Make the matrix of the orthonormal DCT-II, with one row for each frequency."""
    frequency, position = np.ogrid[:size, :size]
    matrix: Float64 = np.sqrt(2 / size) * np.cos(
        (2 * position + 1) * frequency * np.pi / (2 * size)
    )
    matrix[0] /= np.sqrt(2)
    return matrix


BASIS = dct_matrix(8)


def transform(
    plane: AnyArray,
    matrix: Float64,
    before: Float32 = _ONES,
    after: Float32 = _ONES,
) -> Float32:
    """Compute, for each 8×8 block, `after * (matrix @ (before * block) @ matrix.T)`."""
    out = np.empty(plane.shape, np.float32)
    source = np.ascontiguousarray(plane, np.float32)
    _kernels.transform(source, np.ascontiguousarray(matrix, np.float32), before, after, out)
    return out


def decoded(plane: Plane) -> Float32:
    """Compute the pixels, 0 to 255, exactly as libjpeg's default integer decoder gives them."""
    out = np.empty(plane.coefficients.shape, np.float32)
    _kernels.decode(plane.coefficients, plane.steps, out)
    return out


def unrounded(plane: Plane) -> Float32:
    """Compute the pixels less 128, without rounding them or clipping them to their range."""
    return transform(plane.coefficients, BASIS.T, before=plane.steps)


def in_steps(pixels: AnyArray, steps: Float32) -> Float32:
    """Compute the block DCT of `pixels`, in units of the quantization steps."""
    return transform(pixels, BASIS, after=np.reciprocal(steps))
