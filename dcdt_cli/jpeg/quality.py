"""Quality factors and libjpeg's quantization tables."""

import numpy as np

from dcdt_cli.support.arrays import AnyArray

# ITU-T T.81, table K.1.
_LUMINANCE = np.array(
    [
        [16, 11, 10, 16, 24, 40, 51, 61],
        [12, 12, 14, 19, 26, 58, 60, 55],
        [14, 13, 16, 24, 40, 57, 69, 56],
        [14, 17, 22, 29, 51, 87, 80, 62],
        [18, 22, 37, 56, 68, 109, 103, 77],
        [24, 35, 55, 64, 81, 104, 113, 92],
        [49, 64, 78, 87, 103, 121, 120, 101],
        [72, 92, 95, 98, 112, 100, 103, 99],
    ]
)
_PERCENT = np.array([5000 // q if q < 50 else 200 - 2 * q for q in range(1, 101)])
_WIDE = np.maximum((_LUMINANCE.ravel() * _PERCENT[:, None] + 50) // 100, 1)
_LOG_TABLES = np.log([np.minimum(_WIDE, 255), _WIDE]).astype(np.float32)


def estimate_quality(steps: AnyArray) -> int:
    """Find the quality whose luminance table is nearest to `steps`, by squared log ratio.

    This is exact for libjpeg's tables, and gives the same overall coarseness for a camera's.
    """
    distance = np.square(_LOG_TABLES - np.log(steps).ravel()).sum(axis=2)
    return int(distance.min(axis=0).argmin()) + 1


def libjpeg_tables() -> AnyArray:
    """(100, 64): libjpeg's baseline luminance steps at each quality from 1 to 100."""
    return np.asarray(np.minimum(_WIDE, 255))
