"""Embedding in a sample of tiles from one source, and measuring how sensitive detectors are."""

import contextlib

import numpy as np
import tiles
from detector import Detectors, deflection

import dcdt_cli as dcdt
from dcdt_cli.safety.advice import exposure_curve

TILES = 1000
_FEWEST_NZAC = 500  # A flatter tile gets next to no changes when its photo is embedded in.


def train(photos, count, variants):
    """Train on up to TILES tiles, evenly from `count` photos. A variant is a method and a payload.

    Returns the detectors, the tiles, their (variant, tile, feature) rows, and each one's photo.
    """
    rng, kept, numbers = np.random.default_rng(0), [], []
    features = np.empty((1 + len(variants), TILES + count, sum(tiles.FEATURE_SETS.values())), "f4")
    for number, photo in enumerate(photos):
        usable = [tile for tile in tiles.cut(photo) if tile.nzac >= _FEWEST_NZAC]
        for index in rng.permutation(len(usable))[: -(-TILES // count)]:
            tile = usable[index]
            with contextlib.suppress(dcdt.CapacityError):
                stegos = [dcdt.simulate(tile, rate, seed=0, method=name) for name, rate in variants]
                features[:, len(kept)] = [tiles.features(image) for image in (tile, *stegos)]
                kept.append(tile)
                numbers.append(number)
    features, numbers = features[:, : len(kept)], np.array(numbers)
    return Detectors(features, numbers), kept, features, numbers


def measure(photos, count, variants):
    """The best detector's deflection on each variant, and the sensitivity that this implies."""
    detectors, kept, features, numbers = train(photos, count, variants)
    scores = [detectors.scores(features[:, i], number) for i, number in enumerate(numbers)]
    return sensitivities(kept, np.stack(scores, axis=2), variants)


def sensitivities(kept, scores, variants):
    """The same, from (detector, variant, tile) scores."""
    curves = [exposure_curve(tile) for tile in kept]
    found = []
    for variant, (_, payload) in enumerate(variants, 1):
        best = max(deflection(rows[0], rows[variant]) for rows in scores)
        exposures = [np.interp(payload * t.nzac, *c) for t, c in zip(kept, curves, strict=True)]
        found.append((best, best / np.mean(exposures)))
    return found
