"""Groups of DCT modes: each with its transpose, and the highest ones by diagonal."""

import numpy as np

_LOW, _HIGH = np.minimum(*np.ogrid[:8, :8]), np.maximum(*np.ogrid[:8, :8])
_NAMES = np.where(_LOW + _HIGH < 7, 8 * _LOW + _HIGH, 64 + np.minimum(_LOW + _HIGH, 10))

GROUPS = np.unique(_NAMES, return_inverse=True)[1].reshape(8, 8)
GROUP_COUNT = int(GROUPS.max()) + 1
