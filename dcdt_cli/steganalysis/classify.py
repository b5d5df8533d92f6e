"""The paper's protocol: train on a random half of the pairs, test on the rest, ten times."""

import importlib
from collections.abc import Callable, Sequence

import numpy as np

from dcdt_cli.steganalysis.scoring import Outcomes
from dcdt_cli.steganalysis.splits import Splits
from dcdt_cli.support.arrays import Float32
from dcdt_cli.support.defaults import CLASSIFIERS
from dcdt_cli.support.errors import UsageError
from dcdt_cli.support.threads import spans

Advance = Callable[[float], None]
"""Is told now and then what share of the work is done."""


def check_classifier(name: str) -> None:
    """Refuse an unknown name."""
    if name not in CLASSIFIERS:
        raise UsageError(f"unknown classifier {name!r}; choose from {', '.join(CLASSIFIERS)}")


def train_and_test(
    features: Float32,
    splits: Splits,
    classifier: str,
    threads: int = 1,
    advance: Advance = lambda share: None,
    set_sizes: Sequence[int] = (),
) -> Outcomes:
    """Train and test on `features`, which are overwritten: (feature, cover or stego, sample).

    If they are several sets joined, each set counts alike. Or a large one would drown the rest.
    """
    from threadpoolctl import threadpool_info

    score = importlib.import_module(f"{__package__}.{classifier}").scores
    # The number of BLAS threads belongs to the whole process. If it has several, they stand in for
    # ours, since each of ours would start as many again.
    if any(pool["user_api"] == "blas" and pool["num_threads"] > 1 for pool in threadpool_info()):
        threads = 1
    _standardize(features)
    sizes = np.array(set_sizes or [len(features)])
    weights = np.repeat(len(features) / (len(sizes) * sizes), sizes)
    scores = np.array(score(features, weights, splits, threads, advance), np.float32)
    return Outcomes(np.where(splits.is_training[:, None], np.nan, scores), splits.photos)


def _standardize(features: Float32) -> None:
    """Give each feature mean 0 and variance 1, or make it 0 if constant. No label is used."""
    for rows in spans(len(features), 64):
        part = features[rows].reshape(rows.stop - rows.start, -1)
        part -= part[:, :1].copy()
        part -= part.mean(axis=1, keepdims=True)
        part /= np.maximum(np.sqrt(np.square(part).mean(axis=1, keepdims=True)), 1e-10)
