"""Between a plane's coefficients and its pixels."""

import numpy as np

from dcdt_cli import _kernels
from dcdt_cli.arrays import AnyArray, Float32, Float64
from dcdt_cli.jpeg.image import Plane

_ONES = np.ones((8, 8), np.float32)


def dct_matrix(size: int) -> Float64:
    """The orthonormal DCT-II, a frequency a row."""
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
    """For each block, `after * (matrix @ (before * block) @ matrix.T)`."""
    out = np.empty(plane.shape, np.float32)
    source = np.ascontiguousarray(plane, np.float32)
    _kernels.transform(source, np.ascontiguousarray(matrix, np.float32), before, after, out)
    return out


def decoded(plane: Plane) -> Float32:
    """The pixels, 0 to 255, exactly as libjpeg's default integer decoder gives them."""
    out = np.empty(plane.coefficients.shape, np.float32)
    _kernels.decode(plane.coefficients, plane.steps, out)
    return out


def unrounded(plane: Plane) -> Float32:
    """The pixels about zero, neither rounded nor clipped."""
    return transform(plane.coefficients, BASIS.T, before=plane.steps)


def in_steps(pixels: AnyArray, steps: Float32) -> Float32:
    """The block DCT of `pixels`, in units of the quantization steps."""
    return transform(pixels, BASIS, after=np.reciprocal(steps))
