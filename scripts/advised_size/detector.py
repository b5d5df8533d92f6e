"""Ridge detectors on tiles, each tested only on photos that it was not trained on."""

import itertools

import numpy as np
from scipy import linalg

FOLDS = 5
RIDGES = (0.03, 0.3, 3.0)


class Detectors:
    """One for each feature set and their union, each variant to train on, and each ridge."""

    def __init__(self, features, sizes, photos):
        """Train on (variant, tile, feature), where variant 0 is the covers.

        `sizes` are those of the feature sets. `photos` numbers the photo that each tile is from.
        Photo n is tested in fold n mod FOLDS.
        """
        rows = features.reshape(-1, features.shape[2])
        self._mean = rows.mean(axis=0)
        self._scale = np.maximum(rows.std(axis=0), 1e-6)
        rows = (rows - self._mean) / self._scale
        sets = list(itertools.starmap(slice, itertools.pairwise(np.cumsum([0, *sizes]))))
        products = [rows[:, columns] @ rows[:, columns].T for columns in sets]
        if len(sets) > 1:
            sets.append(slice(0, sum(sizes)))
            products.append(sum(products))
        self._sets = []
        for columns, product in zip(sets, products, strict=True):
            size = columns.stop - columns.start
            duals = _dual_weights(product / np.float32(size) + 1, photos)
            self._sets.append((columns, duals @ rows[:, columns] / size, duals.sum(axis=2)))

    def scores(self, features, photo):
        """(detector, tile) scores for the (tile, feature) rows of one photo."""
        rows, fold = (features - self._mean) / self._scale, photo % FOLDS
        return np.concatenate(
            [
                weights[fold] @ rows[:, columns].T + intercepts[fold, :, None]
                for columns, weights, intercepts in self._sets
            ]
        )


def _dual_weights(gram, photos):
    """(fold, variant and ridge, image): each training image's weight in each detector."""
    count = len(photos)
    choices = list(itertools.product(range(1, len(gram) // count), RIDGES))
    duals = np.zeros((FOLDS, len(choices), len(gram)), np.float32)
    for fold in range(FOLDS):
        covers = np.flatnonzero(photos % FOLDS != fold)
        labels = np.repeat(np.float32([-1, 1]), len(covers))
        for row, (variant, ridge) in zip(duals[fold], choices, strict=True):
            images = np.concatenate([covers, covers + variant * count])
            matrix = gram[np.ix_(images, images)] + ridge * np.eye(len(images), dtype=np.float32)
            row[images] = linalg.cho_solve(linalg.cho_factor(matrix, check_finite=False), labels)
    return duals


def deflection(covers, stegos):
    """How far embedding moves the mean score, in standard deviations of the scores."""
    return float(np.mean(stegos - covers) / np.sqrt((covers.var() + stegos.var()) / 2))
