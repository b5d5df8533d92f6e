"""The distortion cost domain transformation (Su, Ni, Hu and Huang, 2021).

    ρ(a, b) = q(a, b) · Σ d(i, j)^p · |B_ab(i, j)|

over each block, where d is a cost on the decoded pixels and B_ab is the DCT basis.
"""

import numpy as np

from dcdt_cli import _kernels
from dcdt_cli.coding.distortion import WET, Costs, symmetric
from dcdt_cli.costs.model import Context
from dcdt_cli.jpeg import dct
from dcdt_cli.jpeg.plane import Plane
from dcdt_cli.support.arrays import AnyArray, Float32
from dcdt_cli.support.threads import run_all, spans

_BAND_ROWS = 512
_EPSILON = 1e-10
_ONES = np.ones((8, 8), np.float32)


def hill(
    plane: Plane, exponent: float, threads: int, *, epsilon: float = _EPSILON, to_dct: bool = False
) -> Float32:
    """HiLL (Li, Wang, Huang and Li, 2014) to a power, or with `to_dct` its transform."""
    out = np.empty(plane.coefficients.shape, np.float32)
    fill_hill(plane, exponent, _ONES if to_dct else None, out, threads, epsilon)
    return out


def fill_hill(
    plane: Plane,
    exponent: float,
    weights: Float32 | None,
    out: Float32,
    threads: int,
    epsilon: float = _EPSILON,
) -> None:
    """The same, into `out`. It is transformed if there are `weights` to multiply the modes by."""
    y = plane.coefficients

    def fill(rows: slice) -> None:
        _kernels.hill(y, plane.steps, rows.start, rows.stop, epsilon, exponent, weights, out[rows])

    run_all(fill, spans(len(y), _BAND_ROWS), threads)


def hill_band(plane: Plane, exponent: float, rows: slice) -> Float32:
    """Some rows of DCDT-HiLL, which start and end at the edges of blocks."""
    y, out = plane.coefficients, np.empty(plane.coefficients[rows].shape, np.float32)
    _kernels.hill(y, plane.steps, rows.start, rows.stop, _EPSILON, exponent, _ONES, out)
    return out


def from_spatial(spatial: AnyArray, plane: Plane, exponent: float) -> Costs:
    """Transform any cost on pixels."""
    with np.errstate(over="ignore"):
        weights = np.power(spatial, np.float32(exponent), dtype=np.float32)
    rho = dct.transform(
        np.minimum(weights, 1e30, out=weights), np.abs(dct.BASIS), after=plane.steps
    )
    return symmetric(np.clip(rho, 1e-20, WET, out=rho))


def hill_costs(plane: Plane, context: Context) -> Costs:
    """DCDT-HiLL."""
    return symmetric(hill(plane, context.exponent, context.threads, to_dct=True))
