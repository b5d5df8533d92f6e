"""MiPOD (Sedighi, Cogranne and Fridrich, 2016), as a spatial cost."""

import numpy as np

from dcdt_cli import _kernels
from dcdt_cli.coding import gibbs
from dcdt_cli.costs.filters.separable import by_bands, correlate
from dcdt_cli.jpeg.dct import dct_matrix
from dcdt_cli.support.arrays import AnyArray, Float32, Float64

_BITS_PER_PIXEL = 0.4
_BASIS = dct_matrix(9)
_BOX = np.full(7, 1 / 7)
# With ρ = ln(1/β − 2), the optimality condition λIβ = ρ reads λI = ρ(e^ρ + 2). This inverts it.
_RHO = np.geomspace(1e-9, 80, 4096)
_LN_LAMBDA_I = np.log(_RHO * (np.exp(_RHO) + 2))
_BIN_SHIFT = 14  # float32 values that agree in the bits above this are within 0.2%


def mipod(pixels: AnyArray, threads: int = 1) -> Float32:
    """ln(1/β − 2), for MiPOD's change probabilities β at 0.4 bits per pixel."""
    information = by_bands(_wiener_residual(pixels), (7, 7), _fisher_information, threads)
    bins = information.view(np.int32) >> _BIN_SHIFT
    lowest = int(bins.min())
    bins -= lowest
    counts = np.bincount(bins.ravel())
    centres = (2 * (lowest + np.arange(len(counts), dtype=np.int32)) + 1) << (_BIN_SHIFT - 1)
    ln_information = np.log(centres.view(np.float32), dtype=np.float64)

    def costs_at(lam: float) -> Float64:
        return np.asarray(np.interp(ln_information + np.log(lam), _LN_LAMBDA_I, _RHO))

    def entropy(lam: float) -> tuple[float, float]:
        rho = costs_at(lam)
        bits, slope = gibbs.entropy_terms(rho)
        stretch = 1 + rho / (1 + 2 * np.exp(-rho))  # d ln λ / d ln ρ
        return float(counts @ bits), float(counts @ (slope / stretch))

    lam, _ = gibbs.solve(entropy, _BITS_PER_PIXEL * pixels.size, 100.0, 1e-5)
    return np.asarray(costs_at(lam).astype(np.float32)[bins])


def _wiener_residual(pixels: AnyArray) -> Float32:
    """What a 2×2 Wiener filter removes. Single precision is exact for its sums of bytes."""
    x = np.pad(pixels.astype(np.float32), (0, 1))

    def mean(a: Float32) -> Float32:
        pairs = a[:-1] + a[1:]
        return np.asarray((pairs[:, :-1] + pairs[:, 1:]) / 4)

    local = mean(x)
    variance = mean(x * x) - local * local
    noise = np.float32(max(variance.mean(dtype=np.float64), 1e-20))
    return np.asarray((x[:-1, :-1] - local) * noise / np.maximum(variance, noise))


def _fisher_information(band: Float64) -> Float64:
    energy = np.empty((band.shape[0] - 8, band.shape[1] - 8))
    _kernels.misfit(band, _BASIS, energy)
    return correlate(np.maximum(energy / 36, 0.01) ** -2, _BOX, _BOX)
