"""A trained network's verdicts on the coefficients, pooled into features for the classifier.

The main one is the *surprise*: a coefficient's chance of having changed, as the network sees it,
less the chance that the selection channel gives. In a cover the surprises sum to less than in a
stego image. They are pooled in several ways, so that the classifier can learn which to trust.
"""

from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np
import torch

from dcdt_cli.jpeg.plane import Plane
from dcdt_cli.steganalysis.cnn import hardware
from dcdt_cli.steganalysis.cnn.inputs import View, likely_only
from dcdt_cli.steganalysis.cnn.network import REACH, Network
from dcdt_cli.steganalysis.cnn.weights import Weights
from dcdt_cli.steganalysis.extractors.modes import GROUP_COUNT, GROUPS
from dcdt_cli.support.arrays import AnyArray, Float32, Float64, Index
from dcdt_cli.support.threads import spans

_PIECE = 512
_MAGNITUDES = 3
# The edges of the bins, for the mean of the two log odds, for half their difference, and for β.
_LEVELS = (-3, -2, -1.4, -1, -0.7, -0.5, -0.3, -0.15, 0)
_COARSE_LEVELS = (-2, -1, -0.5, -0.2, 0)
_LEANS = (0.1, 0.25, 0.5, 0.8, 1.2, 1.8, 2.6)
_BETAS = (0.02, 0.06, 0.15)


class _Sums(NamedTuple):
    """Sums over some coefficients. Those of a plane's pieces add up."""

    by_cell: Float64  # (quantity, cell): β, β², the surprise, and three of the odds times β
    by_verdict: Float64  # of β
    hidden: Float64  # of the last hidden layer times β


def cnn(plane: Plane, quality: int, beta: Float32, weights: Weights) -> Float32:
    """846 values. They come from one core, since a batch has a process on each."""
    with hardware.on_cores(1):
        network, likely = _loaded(weights), likely_only(beta)
        pieces = product(*(spans(side, _PIECE) for side in beta.shape))
        found = [_piece(network, plane, likely, *piece) for piece in pieces]
    return _features(_Sums._make(np.sum(parts, axis=0) for parts in zip(*found, strict=True)))


@lru_cache(maxsize=1)
def _loaded(weights: Weights) -> Network:
    return Network.of(weights)


def _piece(network: Network, plane: Plane, beta: Float32, rows: slice, columns: slice) -> _Sums:
    """The network sees a margin around the piece, and judges only the inside."""
    top, left = max(rows.start - REACH, 0), max(columns.start - REACH, 0)
    y = plane.coefficients[top : rows.stop + REACH, left : columns.stop + REACH]
    inside = np.zeros(y.shape, np.float32)
    inside[rows.start - top : rows.stop - top, columns.start - left : columns.stop - left] = beta[
        rows, columns
    ]
    with torch.no_grad():
        places, log_odds, hidden = (
            a.numpy() for a in network(View(y[None], plane.steps[None], inside[None]))
        )
    groups = GROUPS[places // y.shape[1] % 8, places % 8]
    return _sums(groups, y.ravel()[places], inside.ravel()[places], log_odds, hidden)


def _sums(groups: Index, y: AnyArray, beta: Float32, log_odds: Float32, hidden: Float32) -> _Sums:
    odds = np.exp(log_odds.clip(-30, 30)).sum(axis=1) * beta / np.maximum(1 - 2 * beta, 0.1)
    surprise = odds / (1 + odds) - 2 * beta
    level, lean = log_odds.mean(axis=1), (log_odds[:, 0] - log_odds[:, 1]) / 2
    magnitude = np.minimum(np.abs(y), _MAGNITUDES - 1)

    quantities = [beta, beta**2, surprise, *(beta * [level, np.abs(lean), lean * np.sign(y)])]
    by_mode = _pooled(quantities, (groups, GROUP_COUNT), (magnitude, _MAGNITUDES))
    by_level = _pooled(quantities, _binned(level, _LEVELS), _binned(beta, _BETAS))
    verdict = _binned(np.abs(lean), _LEANS), _binned(level, _COARSE_LEVELS)
    (by_verdict,) = _pooled([beta], (magnitude, _MAGNITUDES), *verdict)
    by_magnitude = (np.equal.outer(np.arange(_MAGNITUDES), magnitude) * beta) @ hidden
    by_cell = np.column_stack([by_mode.sum(axis=1), by_mode, by_level])
    return _Sums(by_cell, by_verdict, by_magnitude.ravel().astype(np.float64))


def _binned(values: Float32, edges: tuple[float, ...]) -> tuple[Index, int]:
    return np.digitize(values, edges), len(edges) + 1


def _pooled(quantities: list[AnyArray], *axes: tuple[AnyArray, int]) -> Float64:
    """(quantity, cell). Each axis of the cells is an index for each coefficient, and a count."""
    indices, counts = zip(*axes, strict=True)
    cells = np.ravel_multi_index(indices, counts)
    return np.array([np.bincount(cells, values, np.prod(counts)) for values in quantities])


def _features(sums: _Sums) -> Float32:
    """Most are means. A surprise is also divided by its standard deviation, as a test would."""
    betas, squares, surprises, *odds = sums.by_cell
    total = max(betas[0], 1e-10)
    means = np.concatenate([betas, surprises, *odds, sums.hidden]) / total
    standardized = surprises / np.sqrt(squares + 1)
    return np.concatenate([means, standardized, np.sqrt(sums.by_verdict / total)], dtype=np.float32)
