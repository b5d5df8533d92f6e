"""The covers to learn from, and small random crops of them."""

from typing import NamedTuple

import numpy as np

import dcdt_cli as dcdt
from dcdt_cli.arrays import blocks, tiled
from dcdt_cli.batch.inputs import kind_by_suffix
from dcdt_cli.costs import exponents
from dcdt_cli.costs.paper.dcdt import hill
from dcdt_cli.costs.plus.base import mode_weights
from dcdt_cli.distortion import symmetric
from dcdt_cli.jpeg.image import Plane, planes_of
from dcdt_cli.simulator import gibbs

_COVER_SIDE, _MOST_FROM_A_PHOTO = 256, 20
_FEWEST_NZAC = 1500
_CROP_BLOCKS = 8
_PAYLOADS = np.array([0.01, 0.03, 0.1, 0.2, 0.4, 0.6])


class Cover(NamedTuple):
    plane: Plane
    exponent: float
    weights: np.ndarray  # of the modes
    lambdas: np.ndarray  # for each of the _PAYLOADS
    cheapest: np.ndarray  # the least cost in each block


class Crop(NamedTuple):
    """Some blocks of a cover, with what their costs take from the whole cover."""

    y: np.ndarray  # (row, column, 8, 8)
    steps: np.ndarray
    exponent: float
    weights: np.ndarray
    lam: float
    payload: float

    def nats(self):
        """The base costs times λ."""
        rho = hill(Plane(tiled(self.y), self.steps), self.exponent, 1, to_dct=True)
        return np.minimum(blocks(rho) * self.weights * np.float32(self.lam), 40)


def covers_of(path, rng):
    """An original at qualities 75 and 95 and one more, or some squares of a camera's JPEG."""
    if kind_by_suffix(path) != "JPEG":
        qualities = 75, 95, int(rng.integers(55, 99))
        found = [(planes_of(dcdt.read(path, quality=q))[0], q) for q in qualities]
    else:
        photo = dcdt.read(path)
        whole = planes_of(photo)[0]
        last = (np.array(whole.coefficients.shape) - _COVER_SIDE) // 8
        count, found = min(whole.coefficients.size // (2 * _COVER_SIDE**2), _MOST_FROM_A_PHOTO), []
        for top, left in 8 * rng.integers(last + 1, size=(count, 2)):
            square = whole.coefficients[top : top + _COVER_SIDE, left : left + _COVER_SIDE]
            found.append((Plane(square.copy(), whole.steps), photo.quality))
    return [_cover(*one) for one in found if one[0].statistics.nzac >= _FEWEST_NZAC]


def _cover(plane, quality):
    exponent, weights = exponents.PLUS["default"].at(quality), mode_weights(plane)
    rho = blocks(hill(plane, exponent, 1, to_dct=True)) * weights
    flat, nzac = symmetric(rho.ravel()), plane.statistics.nzac
    lambdas = np.array([gibbs.estimate_lambda(flat, payload * nzac) for payload in _PAYLOADS])
    bare = Plane(plane.coefficients, plane.steps)
    return Cover(bare, exponent, weights, lambdas, rho.min(axis=(2, 3)))


def random_crop(covers, rng):
    """A crop around a block that is likely to change, turned and negated at random."""
    cover = covers[rng.integers(len(covers))]
    low, high = [(0.01, 0.08), (0.08, 0.25), (0.25, 0.55)][rng.choice(3, p=[0.2, 0.2, 0.6])]
    payload = np.exp(rng.uniform(np.log(low), np.log(high)))
    lam = np.exp(np.interp(np.log(payload), np.log(_PAYLOADS), np.log(cover.lambdas)))
    odds = np.exp(-lam * (cover.cheapest - cover.cheapest.min()).astype(float))
    centre = np.unravel_index(rng.choice(odds.size, p=odds.ravel() / odds.sum()), odds.shape)
    corner = centre - rng.integers(_CROP_BLOCKS, size=2)
    top, left = np.clip(corner, 0, np.subtract(odds.shape, _CROP_BLOCKS))
    y = blocks(cover.plane.coefficients)[top : top + _CROP_BLOCKS, left : left + _CROP_BLOCKS]

    # A flip reverses the order of the blocks, and the signs of the odd frequencies.
    down, across, negative = (1 - 2 * rng.integers(2, size=3)).tolist()
    signs = negative * np.outer(down ** np.arange(8), across ** np.arange(8))
    y, steps, weights = (
        y[::down, ::across] * signs.astype(np.int16),
        cover.plane.steps,
        cover.weights,
    )
    if rng.random() < 0.25:  # as when a phone turns a photo losslessly
        y, steps, weights = y.transpose(1, 0, 3, 2), steps.T.copy(), weights.T
    return Crop(np.ascontiguousarray(y), steps, cover.exponent, weights, lam, payload)
