"""Fisher linear discriminants on one random subspace, from one bootstrap sample of the photos.

Most of the work is the scatter matrix. It is computed once for each group of photos, and each
split adds up those of its own groups.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from dcdt_cli.steganalysis.splits import Splits
from dcdt_cli.support.arrays import AnyArray, Float32, Float64

_LEAST_RIDGE = 1e-5  # Features have unit variance, and single precision needs about this much.
_SIGNS: AnyArray = np.array([-1, 1], np.float32)


class Votes(NamedTuple):
    """What the discriminants for each split, and each size of subspace, make of the samples."""

    votes: AnyArray  # (split, size, cover or stego, sample): +1 for stego, or else −1
    undrawn: AnyArray  # for each sample, whether the bootstrap left it out


def fit_and_vote(
    features: Float32, odds: Float64, splits: Splits, sizes: Sequence[int], rng: np.random.Generator
) -> Votes:
    """Train for each split on the first of each of `sizes` random features. The sizes rise."""
    subspace = features[draw_features(odds, sizes[-1], rng)].reshape(sizes[-1], -1)
    photos = splits.photos[-1] + 1
    draws = np.bincount(rng.integers(photos, size=photos), minlength=photos)[splits.photos]
    drawn = np.flatnonzero((draws > 0) & splits.is_training.any(axis=0))
    drawn = drawn[np.argsort(splits.groups[drawn], kind="stable")]
    # A pair that is drawn twice enters once, with twice the weight. Its images lie side by side.
    images = np.add.outer(drawn, [0, len(draws)]).ravel()
    weights = (splits.trains_on[:, splits.groups[drawn]] * draws[drawn]).astype(np.float32)
    totals = np.maximum(weights.sum(axis=1, keepdims=True), 1)

    sample = subspace.take(images, axis=1, mode="clip")
    means = (np.kron(weights / totals, np.eye(2, dtype=np.float32)) @ sample.T).reshape(
        len(totals), 2, -1
    )
    sample *= np.sqrt(draws[drawn], dtype=np.float32).repeat(2)
    products = _sums_of_products(sample, splits.groups[drawn].repeat(2), splits.trains_on / totals)
    directions = np.concatenate(
        [_directions(*own, sizes) for own in zip(products, means, strict=True)]
    )

    projections = directions @ subspace
    signed = np.kron(weights, _SIGNS).repeat(len(sizes), axis=0)
    thresholds = _thresholds(projections[:, images], signed)
    votes = 2 * (projections > thresholds[:, None]).astype(np.int16) - 1
    return Votes(votes.reshape(len(totals), len(sizes), 2, -1), draws == 0)


def draw_features(odds: Float64, count: int, rng: np.random.Generator) -> AnyArray:
    """Draw without replacement, in proportion to `odds`. The first few are such a draw too."""
    return np.argsort(rng.exponential(size=len(odds)) / odds)[:count]


def _sums_of_products(sample: Float32, groups: AnyArray, factors: AnyArray) -> Float32:
    """For each row of `factors`, the sum over the groups of the factor times X Xᵀ.

    Only the upper triangles are sure to be filled in. Memory traffic limits the speed here, so the
    lower ones are not even cleared.
    """
    if len(factors) == 1:
        return np.asarray(sample @ sample.T * np.float32(factors.max()))[None]
    size = len(sample)
    present, starts = np.unique(groups, return_index=True)
    by_group = np.empty((len(present), size, size), np.float32)
    for out, (start, stop) in zip(by_group, pairwise([*starts, len(groups)]), strict=True):
        blas.ssyrk(1, sample[:, start:stop].T, c=out.T, trans=1, lower=True, overwrite_c=True)
    factors = np.ascontiguousarray(factors[:, present], np.float32)
    sums = np.empty((len(factors), size, size), np.float32)
    for row in range(size):
        np.matmul(factors, by_group[:, row, row:], out=sums[:, row, row:])
    return sums


def _directions(products: Float32, means: Float32, sizes: Sequence[int]) -> Float32:
    """(size, feature): each discriminant, with zeros for the features past its size.

    The Cholesky factor of a matrix's leading part is the leading part of its factor, so all the
    sizes together cost little more than the largest.
    """
    ridge, failed = _LEAST_RIDGE, True
    while failed:
        scatter = blas.ssyrk(-1, means.T, beta=1, c=products.T, lower=True)
        scatter.T.flat[:: len(scatter) + 1] += ridge
        factor, failed = lapack.spotrf(scatter, lower=True, clean=False, overwrite_a=True)
        ridge *= 10
    halfway = blas.strsv(factor, means[1] - means[0], lower=True)
    leading = [np.where(np.arange(len(halfway)) < size, halfway, 0) for size in sizes]
    return np.array([blas.strsv(factor, part, lower=True, trans=1) for part in leading])


def _thresholds(projections: Float32, weights: Float32) -> Float32:
    """For each row, the midpoint between neighbouring projections with the least weighted error.

    A cover's weight is negative, and that of an image which must not count is 0.
    """
    padding = ((0, 0), (0, 2))  # so that even an empty sample has two neighbours
    values = np.pad(np.where(weights == 0, np.inf, projections), padding, constant_values=np.inf)
    order, rows = values.argsort(axis=1), np.arange(len(values))
    values = np.take_along_axis(values, order, axis=1)
    errors = np.take_along_axis(np.pad(weights, padding), order, axis=1).cumsum(axis=1)[:, :-1]
    errors[values[:, 1:] == values[:, :-1]] = np.inf
    best = errors.argmin(axis=1)
    return np.asarray((values[rows, best] + values[rows, best + 1]) / 2)
