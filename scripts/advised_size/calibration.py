"""Embedding in a sample of tiles from one source, and measuring how sensitive detectors are."""

import contextlib
from typing import NamedTuple

import numpy as np
import tiles
from detector import Detectors, deflection

import dcdt_cli as dcdt
from dcdt_cli.sending.advice import exposure_curve

TILES = 1000
_OUTLIER = 10
_FEWEST_NZAC = 500  # A flatter tile gets next to no changes when its photo is embedded in.


class Sample(NamedTuple):
    """Some tiles, the number of the photo that each is from, and how many a whole photo has."""

    tiles: list
    photos: np.ndarray
    tiles_in_photo: float


def train(photos, count, variants, kind):
    """Train on about TILES tiles, evenly from `count` photos. A variant is a method and a payload.

    `kind` is a tiles.Features. Returns the detectors, the sample, and its rows of features as
    (variant, tile, feature).
    """
    rng, kept, numbers, sizes = np.random.default_rng(0), [], [], []
    features = np.empty((1 + len(variants), TILES + count, sum(kind.sizes)), "f4")
    for number, photo in enumerate(photos):
        usable = [tile for tile in tiles.cut(photo) if tile.nzac >= _FEWEST_NZAC]
        sizes.append(len(usable))
        for index in rng.permutation(len(usable))[: -(-TILES // count)]:
            tile = usable[index]
            with contextlib.suppress(dcdt.CapacityError):
                stegos = [dcdt.simulate(tile, rate, seed=0, method=name) for name, rate in variants]
                features[:, len(kept)] = [kind.of(image) for image in (tile, *stegos)]
                kept.append(tile)
                numbers.append(number)
    sample = Sample(kept, np.array(numbers), max(np.mean(sizes), 1))
    features = features[:, : len(kept)]
    return Detectors(features, kind.sizes, sample.photos), sample, features


def measure(photos, count, variants, kind):
    """For each variant: the best deflection on a tile and on a whole photo, and the sensitivity."""
    detectors, sample, features = train(photos, count, variants, kind)
    scores = [detectors.scores(features[:, i], number) for i, number in enumerate(sample.photos)]
    return sensitivities(sample, np.stack(scores, axis=2), variants)


def sensitivities(sample, scores, variants):
    """The same, from (detector, variant, tile) scores."""
    curves = [exposure_curve(tile) for tile in sample.tiles]
    for variant, (_, payload) in enumerate(variants, 1):
        pairs = zip(sample.tiles, curves, strict=True)
        exposures = np.array([np.interp(payload * tile.nzac, *curve) for tile, curve in pairs])
        # On some smooth tiles a fixed payload forces changes that no whole photo would need.
        usual = exposures < _OUTLIER * np.median(exposures)
        covers, stegos = scores[:, 0, usual], scores[:, variant, usual]
        spreads = [
            _spread_of_photos(rows, sample.photos[usual], sample.tiles_in_photo) for rows in covers
        ]
        on_photo = np.max(np.mean(stegos - covers, axis=1) / spreads)
        exposure = np.sqrt(sample.tiles_in_photo * np.mean(np.square(exposures[usual])))
        yield max(map(deflection, covers, stegos)), on_photo, on_photo / exposure


def _spread_of_photos(scores, photos, tiles_in_photo):
    """The standard deviation of a whole photo's mean score, by analysis of variance.

    What differs from tile to tile averages out over a photo. What differs between photos does not.
    """
    groups = [scores[photos == number] for number in np.unique(photos)]
    if len(groups) == len(scores):
        return scores.std()
    within = np.mean([group.var(ddof=1) for group in groups if len(group) > 1])
    of_means = np.var([group.mean() for group in groups], ddof=1)
    between = max(of_means - within * len(groups) / len(scores), 0)
    return np.sqrt(between + within / tiles_in_photo)
