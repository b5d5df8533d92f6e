"""The ensemble of Fisher linear discriminants (Kodovský, Fridrich and Holub, 2012).

Each learner sees a random subspace of the features and a bootstrap sample of the pairs, and the
majority decides. The error on the pairs that a learner did not draw, the *out-of-bag* error,
chooses the size of the subspaces and the number of learners. The splits share their draws.
"""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from dcdt_cli.steganalysis.classify import Advance
from dcdt_cli.steganalysis.discriminant import Votes, fit_and_vote
from dcdt_cli.steganalysis.splits import Splits
from dcdt_cli.support.arrays import AnyArray, Float32, Float64
from dcdt_cli.support.threads import run_all

_FEWEST_LEARNERS, _USUAL_LEARNERS, _MOST_LEARNERS = 50, 130, 250
_SETTLED = 0.0035  # how far the out-of-bag error may still move over the last _FEWEST_LEARNERS
_SEARCH_LEARNERS = 64
_SEARCH_SHARE = 0.2  # of the whole time, roughly
_RUNG = 2 ** (1 / 3)  # from one size that is tried to the next
_RUNGS = 12
_LEAST_TOP, _FIRST_TOP = 128, 640


class Ensemble:
    """The sums of the learners' votes, as (split, size, cover or stego, sample)."""

    def __init__(self, splits: Splits, sizes: int) -> None:
        self.votes = np.zeros((len(splits.trains_on), sizes, 2, len(splits.photos)), np.int16)
        self.errors: list[Float64] = []
        """After each learner, the out-of-bag error for each size, as a mean over the splits."""
        self._out_of_bag = np.zeros_like(self.votes)
        self._is_training = splits.is_training[:, None, None]

    def add(self, learner: Votes) -> None:
        """Count one more learner."""
        self.votes += learner.votes
        self._out_of_bag += learner.votes * (learner.undrawn & self._is_training)
        covers, stegos = np.sign(self._out_of_bag).sum(axis=(0, 3)).T
        self.errors.append(0.5 + (covers - stegos) / (4 * self._is_training.sum()))

    @property
    def is_settled(self) -> bool:
        """Whether more learners would change little."""
        if len(self.errors) < _FEWEST_LEARNERS:
            return False
        smooth = np.convolve(np.ravel(self.errors[-_FEWEST_LEARNERS:]), np.full(5, 0.2), "valid")
        return bool(np.ptp(smooth) < _SETTLED) or len(self.errors) == _MOST_LEARNERS


def scores(
    features: Float32, weights: Float64, splits: Splits, threads: int, advance: Advance
) -> AnyArray:
    """Train on each half and score every sample of (feature, cover or stego, sample) `features`.

    A feature is drawn for a subspace in proportion to its weight.
    """
    size = best_size(
        features, weights, splits, threads, lambda share: advance(_SEARCH_SHARE * share)
    )
    trained = train(
        features,
        weights,
        splits,
        size,
        threads,
        lambda s: advance(1 - (1 - _SEARCH_SHARE) * (1 - s)),
    )
    return trained.votes[:, 0]


def best_size(
    features: Float32, weights: Float64, splits: Splits, threads: int, advance: Advance
) -> int:
    """Search on the first half. The others would find nearly the same, at several times the cost.

    The search stops at as many features as there are pairs to train on. Past that, a learner has
    too few images to estimate its scatter matrix from.
    """
    first = splits.only(slice(1))
    most = min(len(features), max(int(first.is_training.sum()), _LEAST_TOP))
    top, done = min(most, _FIRST_TOP), 0.0

    def learn(sizes: Sequence[int], number: int) -> Votes:
        advance(done + (1 - done) * number / (2 * _SEARCH_LEARNERS))
        return fit_and_vote(
            features, weights, first, sizes, np.random.default_rng([splits.seed, 0, number])
        )

    while True:
        sizes = sorted({math.ceil(top / _RUNG**rung) for rung in range(_RUNGS)})
        ensemble = Ensemble(first, len(sizes))
        for learner in run_all(partial(learn, sizes), range(_SEARCH_LEARNERS), threads):
            ensemble.add(learner)
        errors = np.convolve(np.pad(ensemble.errors[-1], 1, "edge"), [0.25, 0.5, 0.25], "valid")
        size = sizes[int(errors.argmin())]
        if size < top or top == most:
            return size
        top, done = min(2 * top, most), (1 + done) / 2


def train(
    features: Float32, weights: Float64, splits: Splits, size: int, threads: int, advance: Advance
) -> Ensemble:
    """Add learners on `size` features each to every split, until the out-of-bag error settles."""
    ensemble = Ensemble(splits, 1)

    def learn(number: int) -> Votes:
        advance(1 - math.exp(-number / _USUAL_LEARNERS))
        return fit_and_vote(
            features, weights, splits, [size], np.random.default_rng([splits.seed, 1, number])
        )

    while True:
        first = len(ensemble.errors)
        for learner in run_all(learn, range(first, first + 2 * threads), threads):
            ensemble.add(learner)
            if ensemble.is_settled:
                return ensemble
