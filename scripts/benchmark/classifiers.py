"""The ensemble beside sealwatch's, on one thread and the same features."""

import contextlib
import time

import numpy as np
from timing import figure, heading, row

import dcdt_cli as dcdt
from dcdt_cli.batch.inputs import find_inputs
from dcdt_cli.steganalysis import classify
from dcdt_cli.steganalysis.splits import Splits
from dcdt_cli.support.defaults import CLASSIFIERS

PAIRS = 2000


def ensembles(folder):
    features = gfr_pairs(folder)
    splits = Splits.of(np.arange(features.shape[2]), 0)
    heading(f"GFR on {features.shape[2]} pairs", "Splits", "Time, s", "P_E, %")
    for name in CLASSIFIERS:
        copy, start = features.copy(), time.perf_counter()
        score = classify.train_and_test(copy, splits, name).errors()
        seconds = time.perf_counter() - start
        row(f"dcdt, {name}", len(score.by_split), figure(seconds), figure(100 * score.mean))
    try:
        from sealwatch.ensemble_classifier import FldEnsembleTrainer
    except ImportError:
        return
    is_training = splits.is_training[0]
    training, test = (
        features[..., some].transpose(1, 2, 0) for some in (is_training, ~is_training)
    )
    start = time.perf_counter()
    trained, _ = FldEnsembleTrainer(*np.ascontiguousarray(training), seed=0, verbose=0).train()
    error = ((trained.predict(test[0]) > 0).mean() + (trained.predict(test[1]) <= 0).mean()) / 2
    row("sealwatch", 1, figure(time.perf_counter() - start), figure(100 * error))


def gfr_pairs(folder):
    """(feature, cover or stego, pair), for dcdt-hill at 0.4 bpnzAC."""
    pairs = []
    for source in find_inputs([folder], print)[:PAIRS]:
        cover = dcdt.read(source.path)
        with contextlib.suppress(dcdt.CapacityError):
            stego = dcdt.simulate(cover, 0.4, seed=0)
            pairs.append([dcdt.features(image, "gfr") for image in (cover, stego)])
    return np.ascontiguousarray(np.transpose(pairs))
