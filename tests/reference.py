"""The mathematics of the kernels, stated plainly in NumPy and double precision."""

import itertools

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage, optimize, signal

from dcdt_cli.costs.filters.wavelets import BANK

A = fft.dct(np.eye(8), norm="ortho", axis=0)
B = np.einsum("ai,bj->abij", A, A)
WAVELETS = [np.outer(down, across) for down, across in BANK]


def blocks(plane):
    return plane.reshape(plane.shape[0] // 8, 8, -1, 8).swapaxes(1, 2)


def tiled(grid):
    return grid.swapaxes(1, 2).reshape(8 * len(grid), -1)


def unrounded(y, q):
    return tiled(np.einsum("mnab,abij->mnij", blocks(y) * q.astype(float), B))


def box(x, size):
    padded = np.pad(x, size // 2, "symmetric")
    return sliding_window_view(padded, (size, size)).mean(axis=(2, 3))


def hill(x):
    residual = ndimage.correlate(x.astype(float), np.outer([1, -2, 1], [1, -2, 1]), mode="reflect")
    return box(1 / (box(abs(residual), 3) + 1e-10), 15)


def dcdt(d, q, p):
    return np.minimum(tiled(np.einsum("mnij,abij->mnab", blocks(d**p), abs(B)) * q), 1e10)


def suniward(x):
    padded = np.pad(x.astype(float), 15, "symmetric")
    return sum(
        signal.correlate2d(1 / (abs(signal.convolve2d(padded, f, "valid")) + 1), abs(f), "valid")
        for f in WAVELETS
    )


def betas(plus, minus, bits):
    def at(ln_lambda):
        odds = np.array(
            [np.exp(-np.exp(ln_lambda) * r.astype(float)) * (r < 1e10) for r in (plus, minus)]
        )
        return odds / (1 + odds.sum(axis=0))

    return at(optimize.brentq(lambda x: entropy(*at(x)) - bits, -30, 30))


def entropy(plus, minus):
    shares = np.array([plus, minus, 1 - plus.astype(float) - minus])
    return -(shares * np.log2(np.maximum(shares, 1e-300))).sum()


def syndrome(slots, words, flips, rows, height):
    total = 0
    for slot, word in zip(slots[flips], words[flips], strict=True):
        total ^= int(word) << int(slot)
    return [total >> (height - 1 + row) & 1 for row in range(rows)]


def exhaustive_cost(slots, words, costs, target, height):
    subsets = map(np.array, itertools.product([False, True], repeat=len(slots)))
    fitting = (s for s in subsets if syndrome(slots, words, s, len(target), height) == list(target))
    return min((costs[subset].sum() for subset in fitting), default=np.inf)


def viterbi_cost(slots, words, costs, target, height):
    states = np.arange(2**height)
    metric = np.where(states == 0, 0, np.inf)
    for row, bit in enumerate([None] * (height - 1) + list(target)):
        for word, cost in zip(words[slots == row], costs[slots == row], strict=True):
            metric = np.minimum(metric, metric[states ^ word] + cost)
        kept = np.minimum(metric[::2], metric[1::2]) if bit is None else metric[bit::2]
        metric = np.concatenate([kept, np.full(len(kept), np.inf)])
    return metric.min()


def gabor(sigma, theta, phase):
    z, x = np.meshgrid(3.5 - np.arange(8), np.arange(8) - 3.5, indexing="ij")
    s, t = x * np.cos(theta) + z * np.sin(theta), -x * np.sin(theta) + z * np.cos(theta)
    k = np.exp(-(s**2 + t**2 / 4) / (2 * sigma**2)) * np.cos(2 * np.pi * 0.56 * s / sigma + phase)
    return k - abs(k) * k.sum() / abs(k).sum()


def phase_histogram(z, kernel, step, t=None):
    bins = np.minimum(np.floor(abs(signal.convolve2d(z, kernel, "valid")) / step + 0.5 + 5e-6), 4)
    weights = None if t is None else np.sqrt(signal.convolve2d(t, abs(kernel), "valid")).ravel()
    i, j = (np.minimum(n % 8, 8 - n % 8) for n in np.indices(bins.shape))
    counts = np.bincount((25 * i + 5 * j + bins.astype(int)).ravel(), weights, 125).reshape(25, 5)
    return (counts / counts.sum(axis=1, keepdims=True)).ravel()


def gfr(z, steps, t=None):
    out = []
    for phase in (0, np.pi / 2):
        for sigma, step in zip((0.5, 0.75, 1, 1.25), steps, strict=True):
            h = [
                phase_histogram(z, gabor(sigma, k * np.pi / 32, phase), step, t) for k in range(32)
            ]
            out += [(h[k] + h[-k]) / 2 for k in range(17)]
    return np.concatenate(out)


def pulls(x, noise):
    """Valid from four samples inside the border."""

    def at(a, i, j):
        return np.roll(a, (-i, -j), (0, 1))

    first = second = 0
    for i, j in ((0, 1), (1, -1), (1, 0), (1, 1)):
        r = at(x, i, j) - x
        t = r / (box(r * r, 3) + noise)
        first += t - at(t, -i, -j)
        r = at(x, i, j) + at(x, -i, -j) - 2 * x
        t = r / (box(r * r, 3) + 2 * noise)
        second += 2 * t - at(t, i, j) - at(t, -i, -j)
    gx, gy = at(x, 0, 1) - at(x, 0, -1), at(x, 1, 0) - at(x, -1, 0)
    xx, xy, yy = (box(box(product, 3), 3) for product in (gx * gx, gx * gy, gy * gy))
    determinant = 1.001 * (xx + noise) * (yy + noise) - xy**2
    u, v = ((yy + noise) * gx - xy * gy) / determinant, ((xx + noise) * gy - xy * gx) / determinant
    return np.array([first, second, at(u, 0, 1) - at(u, 0, -1) + at(v, 1, 0) - at(v, -1, 0)])
