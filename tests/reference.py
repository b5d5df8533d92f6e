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


def statistics(y):
    """The nzAC, the largest magnitude and the checksum."""
    place = np.arange(1, y.size + 1, dtype=np.uint32) * np.uint32(0x9E3779B9)
    checksum = (y.ravel().astype(np.uint32) * (place ^ place >> 15 | 1)).sum(dtype=np.uint32)
    return np.count_nonzero(y) - np.count_nonzero(y[::8, ::8]), abs(y).max(), checksum


def transform(plane, matrix, before=1, after=1):
    return tiled(after * (matrix @ (before * blocks(plane)) @ matrix.T))


def correlate(x, down, across):
    return signal.correlate2d(x, np.outer(down, across), "valid")


def block_correlate(x, down, across):
    windows = sliding_window_view(x, (len(across), len(across)))[::8, ::8]
    return tiled(down @ windows @ across)


def misfit(x):
    """The squared error left in each 9×9 window by a least-squares fit of the modes a + b < 9."""
    basis = fft.dct(np.eye(9), axis=0)
    model = [np.outer(basis[a], basis[b]).ravel() for a in range(9) for b in range(9 - a)]
    windows = sliding_window_view(x, (9, 9))
    _, errors, *_ = np.linalg.lstsq(np.transpose(model), windows.reshape(-1, 81).T)
    return errors.reshape(windows.shape[:2])


def least_block_cost(modes, weights, q):
    """The least Σ weights · |pixel change| over all signs of a change in each of `modes`."""
    patterns = (B * q[..., None, None]).reshape(64, 64)[modes]
    signs = np.array(list(itertools.product([1, -1], repeat=len(patterns))))
    return (abs(signs @ patterns) @ weights).min()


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


def betas_at(plus, minus, lam):
    odds = np.array([np.exp(-lam * rho.astype(float)) * (rho < 1e10) for rho in (plus, minus)])
    return odds / (1 + odds.sum(axis=0))


def betas(plus, minus, bits):
    def excess(ln_lambda):
        return entropy(*betas_at(plus, minus, np.exp(ln_lambda))) - bits

    return betas_at(plus, minus, np.exp(optimize.brentq(excess, -30, 30)))


def draw(beta_plus, beta_minus, random):
    uniform = ((random >> 1) + 0.5) / 2**31
    return np.select([uniform < beta_plus, uniform < beta_plus + beta_minus], [1, -1])


def entropy(plus, minus):
    shares = np.array([plus, minus, 1 - plus.astype(float) - minus])
    return -(shares * np.log2(np.maximum(shares, 1e-300))).sum()


def columns(values, random, slots, height):
    """Each element's slot, and its word and its bit in each layer, as docs/format.md has them."""
    slot = (random % 2**32 * slots >> 32).astype(int)
    words = np.array([(random >> shift) % 2 ** (height - 1) for shift in (32, 48)], int)
    gray = np.array([np.isin(values % 4, (1, 2)), np.isin(values % 4, (2, 3))])
    return slot, words | 1 | 1 << (height - 1), np.where(random >> 63, gray[::-1], gray)


def message_bits(values, random, slots, height):
    """The syndromes of both layers, in turn, without the free rows of each segment."""
    slot, words, bits = columns(values, random, slots, height)
    rows = np.zeros((slots + height, 2), int)
    for layer, i in itertools.product(range(2), range(height)):
        np.add.at(rows[:, layer], slot + i, bits[layer] * (words[layer] >> i & 1))
    return rows[:slots][np.arange(slots) % 8192 >= height - 1].ravel() % 2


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


def gabor_energy(z, orientations):
    angles = np.arange(orientations) * np.pi / orientations
    bank = itertools.product((0.5, 0.75, 1, 1.25), angles, (0, np.pi / 2))
    return sum(abs(signal.convolve2d(z, gabor(*kind), "valid")) for kind in bank)


def phase_histogram(z, kernel, step, t=None):
    bins = np.minimum(np.floor(abs(signal.convolve2d(z, kernel, "valid")) / step + 0.5 + 5e-6), 4)
    weights = None if t is None else np.sqrt(signal.convolve2d(t, abs(kernel), "valid")).ravel()
    i, j = (np.minimum(n % 8, 8 - n % 8) for n in np.indices(bins.shape))
    counts = np.bincount((25 * i + 5 * j + bins.astype(int)).ravel(), weights, 125).reshape(25, 5)
    return (counts / counts.sum(axis=1, keepdims=True)).ravel()


def dctr(z, step):
    return np.concatenate([phase_histogram(z, kernel, step) for kernel in B.reshape(64, 8, 8)])


def gfr(z, steps, change=None):
    out = []
    for phase in (0, np.pi / 2):
        for sigma, step in zip((0.5, 0.75, 1, 1.25), steps, strict=True):
            h = [
                phase_histogram(z, gabor(sigma, k * np.pi / 32, phase), step, change)
                for k in range(32)
            ]
            out += [(h[k] + h[-k]) / 2 for k in range(17)]
    return np.concatenate(out)


def small_responses(x, weights, top, left):
    """How many responses of a filter, at one phase and inside the image, are under 1 and 2."""
    windows = np.lib.stride_tricks.sliding_window_view(x, weights.shape)[top::8, left::8]
    return [(abs((windows * weights).sum(axis=(2, 3))) < bound).sum() for bound in (1, 2)]


def pair_counts(y, plane, first, second):
    """11×11 counts of the values from −5 to 5 at two positions, each from a block's corner."""
    values = abs(y)
    if plane:
        down, across = [(0, 1), (1, 0), (1, 1), (0, 8), (8, 0)][plane - 1]
        values = values - np.roll(values, (-down, -across), (0, 1))
        values = values[: len(y) - 8 * (down > 0), : y.shape[1] - 8 * (across > 0)]
    counts = np.zeros((11, 11), int)
    for corner in itertools.product(range(0, len(y), 8), range(0, y.shape[1], 8)):
        places = np.add(corner, [first, second])
        if ((places >= 0) & (places < values.shape)).all():
            counts[tuple(values[tuple(places.T)].clip(-5, 5) + 5)] += 1
    return counts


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


def plus_inputs(y, q, nats, noise):
    """The network's eight inputs. `nats` is the base cost times λ."""
    x = np.pad(unrounded(y, q), 4, "symmetric")
    in_dct = [
        transform(pull[4:-4, 4:-4], A, scale, q)
        for scale, pull in zip((0.3, 0.2, 0.5), pulls(x, noise), strict=True)
    ]
    sizes = abs(y)
    sizes[::8, ::8] = 0
    near = np.eye(8, k=-1) + np.eye(8) + np.eye(8, k=1)
    nearby_modes = 0.15 + transform(sizes, near / near.sum(axis=1, keepdims=True), q, 1 / q)
    s = np.pad(sizes, 8)
    nearby_blocks = 1 + s[:-16, 8:-8] + s[16:, 8:-8] + s[8:-8, :-16] + s[8:-8, 16:]
    cost = np.clip(nats / 4, 1e-3, 7.5)
    return np.array([y / 2, np.sign(y), *in_dct, cost, nearby_modes, nearby_blocks])


def tilts(network, inputs, constants):
    """The network's outputs for +1 and for −1."""
    repeats = np.array(inputs.shape[1:]) // 8
    out = []
    for sign in (1, -1):
        odd = sign * inputs[:5] / (1 + abs(inputs[:5]) / 4)
        layer = np.vstack([odd, np.log2(inputs[5:]), np.tile(constants, repeats)])
        hidden = np.tensordot(network.inputs, layer, 1) + np.tile(network.bias, repeats)
        out.append(np.tensordot(network.output, np.maximum(hidden, 0), 1))
    return np.array(out)


def plus_costs(rho, lam, tilts, strength):
    return np.maximum(rho - strength * tilts / lam, rho / 20)


def balance_cells(y):
    """Each coefficient's flat index into (mode, activity, magnitude, inward), for +1 and for −1."""
    sizes = abs(y).astype(int)
    sizes[::8, ::8] = 0
    beside = np.eye(8, k=-1) + np.eye(8, k=1)
    s = np.pad(sizes, 8)
    around = tiled(beside @ blocks(sizes) + blocks(sizes) @ beside)
    around += s[:-16, 8:-8] + s[16:, 8:-8] + s[8:-8, :-16] + s[8:-8, 16:]
    activity = np.digitize(around, [1, 2, 4, 6, 10, 14, 22, 30, 46, 62, 94])
    rows, columns = np.indices(y.shape) % 8
    where = (8 * rows + columns, activity, np.minimum(abs(y), 15))
    return np.array([np.ravel_multi_index((*where, s * y < 0), (64, 12, 16, 2)) for s in (1, -1)])


def luminance_errors(exact):
    """Of (H, W, 3) unrounded pixels: the luminance, less its mean over every common dither."""

    def luminance(rgb):
        return np.floor(np.floor(rgb + 0.5) @ [19595, 38470, 7471] / 65536 + 0.5)

    dithers = (np.arange(200) + 0.5) / 200
    return luminance(exact) - np.mean([luminance(exact + t) - t for t in dithers], axis=0)
