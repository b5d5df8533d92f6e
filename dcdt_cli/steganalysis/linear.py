"""One ridge-regularized linear discriminant (after Cogranne, Sedighi, Fridrich and Pevný, 2015).

It is solved in the dual, so that all splits share one Gram matrix.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.linalg import lapack

from dcdt_cli.arrays import AnyArray, Float32, Index
from dcdt_cli.threads import run_all, spans

_RIDGES = (0.003, 0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0)  # times the number of features
_BLOCK = 1024


def scores(
    features: Float32, halves: Sequence[Index], seed: int, threads: int
) -> Iterator[AnyArray]:
    """Train on each set of pairs in turn, and score every image.

    `features` is (feature, cover or stego, pair). The ridge is chosen inside the first set.
    """
    gram = _gram(features.reshape(len(features), -1), threads)
    mixed = np.random.default_rng(seed).permutation(halves[0])
    held, rest = np.split(mixed, [len(mixed) // 4])
    ridge = min(_RIDGES, key=lambda r: _smooth_error(_fit(gram, np.sort(rest), r)[:, held]))
    for half in halves:
        yield _fit(gram, half, ridge)


def _gram(columns: Float32, threads: int) -> Float32:
    """Mean products of the images' features, plus one, which stands for an intercept."""
    gram = np.empty((columns.shape[1],) * 2, np.float32)
    blocks = spans(len(gram), _BLOCK)

    def fill(pair: tuple[slice, slice]) -> None:
        a, b = pair
        gram[a, b] = columns[:, a].T @ columns[:, b] / len(columns) + 1
        gram[b, a] = gram[a, b].T

    run_all(fill, [(a, b) for i, a in enumerate(blocks) for b in blocks[i:]], threads)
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
