"""The ensemble of Fisher linear discriminants (Kodovský, Fridrich and Holub, 2012)."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from dcdt_cli.arrays import AnyArray, Float32, Index
from dcdt_cli.steganalysis.scoring import pair_errors
from dcdt_cli.threads import run_all

_FEWEST_LEARNERS, _MOST_LEARNERS = 25, 500
_SETTLED = 0.005


class Ensemble(NamedTuple):
    """Its votes on every image, positive for stego, and its out-of-bag error."""

    votes: AnyArray
    error: float


def scores(
    features: Float32, halves: Sequence[Index], seed: int, threads: int
) -> Iterator[AnyArray]:
    """Train on each set of pairs in turn, and score every image.

    `features` is (feature, cover or stego, pair). The subspace size is searched on the first
    set and kept for the rest, which would find nearly the same at several times the cost.
    """
    tried: dict[int, Ensemble] = {}

    def error_at(size: int) -> float:
        tried[size] = train(features, halves[0], size, (seed, 0), threads)
        return tried[size].error

    size = search_size(error_at, len(features))
    yield tried[size].votes
    for split, half in enumerate(halves[1:], 1):
        yield train(features, half, size, (seed, split), threads).votes


def search_size(error_at: Callable[[int], float], dimension: int) -> int:
    """The original's compass search for the subspace size with the least error."""
    step = max(min(200, dimension // 4), 1)
    errors: dict[int, float] = {}
    new = [step, 2 * step, 3 * step]
    while True:
        errors |= {x: error_at(x) for x in new if 1 <= x <= dimension and x not in errors}
        sizes = sorted(errors)
        best = min(sizes, key=errors.__getitem__)
        place = sizes.index(best)
        if step == 1 or errors[best] == 0:
            return best
        still_falling = place == len(sizes) - 1 or (
            place == len(sizes) - 2 > 0 and errors[sizes[-1]] <= errors[sizes[-3]]
        )
        if still_falling and sizes[-1] + step <= dimension:
            new = [sizes[-1] + step]
            continue
        if place:
            around = np.mean([errors[x] for x in sizes[place - 1 : place + 2] if x != best])
            flat = errors[best] >= 0.98 * around or around - errors[best] < _SETTLED
            if flat or step < 0.05 * best:
                return best
        step //= 2
        new = [best - step, best + step]


def train(
    features: Float32, pairs: Index, size: int, seed: tuple[int, int], threads: int
) -> Ensemble:
    """Add learners on `size` features each, until the out-of-bag error settles."""
    votes = np.zeros(features.shape[1:], np.int32)
    out_of_bag = np.zeros((2, len(pairs)), np.int32)
    history: list[float] = []

    def learn(number: int) -> tuple[AnyArray, AnyArray]:
        return _learner(features, pairs, size, np.random.default_rng([*seed, size, number]))

    while True:
        first = len(history)
        for vote, unseen in run_all(learn, range(first, first + threads), threads):
            votes += vote
            out_of_bag += vote[:, pairs] * unseen
            history.append(float(pair_errors(out_of_bag).mean()))
            if len(history) < _FEWEST_LEARNERS:
                continue
            smooth = np.convolve(history[-50:], np.full(5, 0.2), "valid")
            if np.ptp(smooth) < _SETTLED or len(history) == _MOST_LEARNERS:
                return Ensemble(votes, history[-1])


def _learner(
    features: Float32, pairs: Index, size: int, rng: np.random.Generator
) -> tuple[AnyArray, AnyArray]:
    """One discriminant's votes on every image, and which training pairs it did not see."""
    subspace = features[np.sort(rng.choice(len(features), size, replace=False))]
    draws = np.bincount(rng.integers(len(pairs), size=len(pairs)), minlength=len(pairs))
    seen = pairs[draws > 0]
    shares = (draws[draws > 0] / len(pairs)).astype(np.float32)

    # A pair drawn twice enters once, with twice the weight.
    sample = subspace.reshape(2 * size, -1).take(seen, axis=1, mode="clip")
    means = (sample @ shares).reshape(size, 2)
    sample -= means.reshape(-1, 1)
    sample *= np.sqrt(shares)
    sample = sample.reshape(size, -1)
    weights = _solve(sample @ sample.T, means[:, 1] - means[:, 0])

    projections = (weights @ subspace.reshape(size, -1)).reshape(2, -1)
    above = projections > _threshold(projections[:, seen], shares)
    return np.where(above, 1, -1), draws == 0


def _solve(scatter: Float32, difference: Float32) -> Float32:
    """Solve with the least ridge that single precision allows. Features have unit variance."""
    ridge = 1e-5
    while True:
        matrix = scatter.T.copy(order="F")
        matrix[np.diag_indices_from(matrix)] += ridge
        _, weights, failed = lapack.sposv(matrix, difference, lower=True, overwrite_a=True)
        if not failed:
            return np.asarray(weights)
        ridge *= 10


def _threshold(projections: Float32, shares: Float32) -> float:
    """The midpoint between neighbouring projections with the least weighted error."""
    order = np.argsort(projections, axis=None)
    values = projections.ravel()[order]
    error = np.concatenate([-shares, shares], dtype=np.float64)[order].cumsum()[:-1]
    error[values[1:] == values[:-1]] = np.inf
    best = int(error.argmin())
    return (float(values[best]) + float(values[best + 1])) / 2
