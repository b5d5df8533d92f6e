"""Checking the advice: real messages in whole photos, against detectors that pool their tiles."""

import os
import warnings

import calibration
import numpy as np
import tiles
from detector import deflection
from scipy.stats import norm
from tqdm import tqdm

import dcdt_cli as dcdt
from dcdt_cli.sending.advice import exposure_curve

TRAINING = (("dcdt-plus", 0.4), ("dcdt-plus", 0.1))
MULTIPLES = (1, 8)


def check(read, paths, kind):
    """Yield each multiple of the advised size, the median bytes, and the best detector's errors.

    The first error follows from the deflection. The second is counted at the best threshold, and
    so is a little under 50% even for a useless detector.
    """
    detectors, *_ = calibration.train(map(read, paths), len(paths), TRAINING, kind)
    sizes, scores = [], []
    for number, path in enumerate(tqdm(paths, disable=None)):
        cover = read(path)
        sizes.append(dcdt.inspect(cover).advised_bytes)
        with warnings.catch_warnings(action="ignore", category=dcdt.HazardWarning):
            stegos = [dcdt.embed(cover, os.urandom(n * sizes[-1])) for n in MULTIPLES]
        scores.append(_pooled(detectors, kind, number, cover, stegos))
    covers, *by_multiple = np.stack(scores, axis=2)
    for multiple, stegos in zip(MULTIPLES, by_multiple, strict=True):
        pair = max(zip(covers, stegos, strict=True), key=lambda pair: deflection(*pair))
        counted = min(((pair[0] > t).mean() + (pair[1] <= t).mean()) / 2 for t in np.ravel(pair))
        yield multiple, multiple * np.median(sizes), norm.sf(deflection(*pair) / 2), counted


def _pooled(detectors, kind, number, cover, stegos):
    """(image, detector) scores. Each takes the plain mean of the tiles, and also a weighted one.

    The weights favour the tiles that hold the cheapest coefficients, where short messages go.
    """
    bits_at_equal_exposure = [np.interp(1, *exposure_curve(t)[::-1]) for t in tiles.cut(cover)]
    weights = np.square(bits_at_equal_exposure)
    pooled = []
    for image in (cover, *stegos):
        by_tile = detectors.scores(np.array([kind.of(t) for t in tiles.cut(image)]), number)
        pooled.append([*by_tile.mean(axis=1), *np.average(by_tile, axis=1, weights=weights)])
    return np.array(pooled)
