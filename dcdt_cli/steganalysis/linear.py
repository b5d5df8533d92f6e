"""One ridge-regularized linear discriminant (after Cogranne, Sedighi, Fridrich and Pevný, 2015).

It is solved in the dual, so that all splits share one Gram matrix.
"""

from itertools import count

import numpy as np
from scipy.linalg import lapack

from dcdt_cli.steganalysis.classify import Advance
from dcdt_cli.steganalysis.splits import Splits
from dcdt_cli.support.arrays import AnyArray, Float32, Float64, Index
from dcdt_cli.support.threads import run_all, spans

_RIDGES = (0.003, 0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0)  # times the number of features
_BLOCK = 1024
_MOST_FITS_AT_ONCE = 2  # Each holds a matrix a quarter the size of the Gram matrix.


def scores(
    features: Float32, weights: Float64, splits: Splits, threads: int, advance: Advance
) -> list[AnyArray]:
    """Train on each half in turn, and score every sample.

    `features` is (feature, cover or stego, sample), and each has a weight in the Gram matrix. The
    ridge is chosen inside the first half.
    """
    features *= np.sqrt(weights, dtype=np.float32)[:, None, None]
    first, photos = splits.halves[0], splits.photos
    mixed = np.random.default_rng(splits.seed).permutation(np.unique(photos[first]))
    is_held = np.isin(photos[first], mixed[: max(len(mixed) // 4, 1)])
    gram = _gram(features.reshape(len(features), -1), threads, lambda share: advance(share / 2))
    fits, threads = count(1), min(threads, _MOST_FITS_AT_ONCE)

    def fit(samples: Index, ridge: float) -> Float32:
        found = _fit(gram, samples, ridge)
        advance((1 + next(fits) / (len(_RIDGES) + len(splits.trains_on))) / 2)
        return found

    errors = run_all(
        lambda ridge: _smooth_error(fit(first[~is_held], ridge)[:, first[is_held]]),
        _RIDGES,
        threads,
    )
    ridge = _RIDGES[int(np.argmin(errors))]
    return run_all(lambda half: fit(half, ridge), splits.halves, threads)


def _gram(columns: Float32, threads: int, advance: Advance) -> Float32:
    """Mean products of the images' features, plus one, which stands for an intercept."""
    gram = np.empty((columns.shape[1],) * 2, np.float32)
    blocks = spans(len(gram), _BLOCK)
    pairs, done = [(a, b) for i, a in enumerate(blocks) for b in blocks[i:]], count(1)

    def fill(pair: tuple[slice, slice]) -> None:
        a, b = pair
        gram[a, b] = columns[:, a].T @ columns[:, b] / len(columns) + 1
        gram[b, a] = gram[a, b].T
        advance(next(done) / len(pairs))

    run_all(fill, pairs, threads)
    return gram


def _fit(gram: Float32, pairs: Index, ridge: float) -> Float32:
    images = np.concatenate([pairs, pairs + len(gram) // 2])
    labels = np.repeat(np.array([-1, 1], np.float32), len(pairs))
    matrix = np.empty((len(images),) * 2, np.float32)
    for row, image in zip(matrix, images, strict=True):
        gram[image].take(images, out=row, mode="clip")
    matrix[np.diag_indices_from(matrix)] += ridge
    _, solution, failed = lapack.sposv(matrix.T, labels, lower=True, overwrite_a=True)
    if failed:
        return _fit(gram, pairs, 10 * ridge)
    weights = np.zeros(len(gram), np.float32)
    weights[images] = solution
    return (gram @ weights).reshape(2, -1)


def _smooth_error(held_out: Float32) -> float:
    """The error rate with a soft threshold, which varies less from sample to sample."""
    soft = np.tanh(2 * held_out / (np.median(np.abs(held_out)) + 1e-20))
    return float(np.mean(soft[0] - soft[1]))
