"""The paper's protocol: train on a random half of the pairs, test on the rest, ten times."""

import importlib
from collections.abc import Callable, Iterator

import numpy as np

from dcdt_cli.arrays import AnyArray, Float32, Index
from dcdt_cli.steganalysis.scoring import Score, pair_errors
from dcdt_cli.threads import spans

CLASSIFIERS = ("ensemble", "linear")
SPLITS = 10


def training_halves(pairs: int, seed: int) -> list[Index]:
    """The pairs that each split trains on. A cover and its stego image are never parted."""
    rng = np.random.default_rng(seed)
    return [np.sort(rng.permutation(pairs)[: pairs // 2]) for _ in range(SPLITS)]


def detection_error(
    features: Float32,
    classifier: str,
    seed: int,
    threads: int = 1,
    watch: Callable[[Iterator[AnyArray]], Iterator[AnyArray]] = iter,
) -> Score:
    """P_E for `features` of shape (feature, cover or stego, pair), which it overwrites.

    The splits pass through `watch`, which may show their progress.
    """
    from threadpoolctl import threadpool_limits

    train = importlib.import_module(f"{__package__}.{classifier}").scores
    halves = training_halves(features.shape[2], seed)
    errors = np.empty((SPLITS, features.shape[2]))
    # BLAS sums in another order with more threads; ours split the work the same way always.
    with threadpool_limits(1):
        _standardize(features)
        for row, half, scores in zip(
            errors, halves, watch(train(features, halves, seed, threads)), strict=True
        ):
            row[:] = pair_errors(scores)
            row[half] = np.nan
    with np.errstate(invalid="ignore"):
        by_pair = np.nansum(errors, axis=0) / np.isfinite(errors).sum(axis=0)
    return Score(np.nanmean(errors, axis=1), by_pair)


def _standardize(features: Float32) -> None:
    """Give each feature mean 0 and variance 1, or make it 0 if constant. No label is used."""
    for rows in spans(len(features), 64):
        part = features[rows].reshape(rows.stop - rows.start, -1)
        part -= part[:, :1].copy()
        part -= part.mean(axis=1, keepdims=True)
        part /= np.maximum(np.sqrt(np.square(part).mean(axis=1, keepdims=True)), 1e-10)
