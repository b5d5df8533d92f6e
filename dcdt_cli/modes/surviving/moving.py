"""Changing a cover so that its projections take the values that `resizing` wants."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dcdt_cli.costs.side_information import from_thresholds
from dcdt_cli.jpeg import dct
from dcdt_cli.jpeg.coefficients import LARGEST_COEFFICIENT
from dcdt_cli.jpeg.image import Image, planes_of, with_coefficients
from dcdt_cli.modes.surviving.projections import Projections, Shape, Spectrum
from dcdt_cli.originals.precover import precover_of
from dcdt_cli.support.arrays import AnyArray, Float32

NOISE = 1.5
"""How far, in gray levels, rounding to the file's steps leaves a projection from its aim."""

_ROUNDS, _MOST_ITERATIONS = 3, 12


class Sums(NamedTuple):
    """The projections of a preamble and of a body, as functions of a luminance plane."""

    spectrum: Spectrum
    keyed: Sequence[Projections]
    shape: Shape  # of the picture, which the plane may exceed

    def of(self, image: Image) -> Float32:
        """Their values in an image, once a decoder has clipped it."""
        return self._measure(dct.decoded(planes_of(image)[0]) - 128)

    def moved(self, cover: Image, wanted: AnyArray, weights: Float32) -> Image:
        """Change the picture before it is rounded, and then make up for rounding and clipping.

        `weights` says how much of the change each block is to take.
        """
        plane, precover = planes_of(cover)[0], precover_of(cover)
        offsets = np.zeros(plane.coefficients.shape, np.float32)
        if precover:
            offsets += from_thresholds(plane, precover).clip(-0.499, 0.499)
        stego, weights = cover, _for_each_pixel(weights)
        for _ in range(_ROUNDS):
            moves = (wanted - self.of(stego)).astype(np.float32)
            offsets += dct.in_steps(self._change_for(moves, weights), plane.steps)
            values = plane.coefficients + np.rint(offsets)
            values = values.clip(-LARGEST_COEFFICIENT, LARGEST_COEFFICIENT)
            stego = with_coefficients(cover, [values.astype(np.int16)])
        return stego

    def _measure(self, luminance: Float32) -> Float32:
        band = self.spectrum.band(luminance[: self.shape[0], : self.shape[1]])
        return np.concatenate([own.measure(band) for own in self.keyed])

    def _change_for(self, moves: Float32, weights: Float32) -> Float32:
        """The change that makes the moves at the least Σ change² / weight: conjugate gradients."""
        change, left, direction = np.zeros_like(weights), moves, moves
        for _ in range(_MOST_ITERATIONS):
            if left.std() < NOISE:
                break
            parts = np.split(direction, [len(self.keyed[0].outputs)])
            band = np.sum([*map(Projections.band, self.keyed, parts)], axis=0)
            tried = np.zeros_like(weights)
            tried[: self.shape[0], : self.shape[1]] = self.spectrum.picture(band)
            tried *= weights
            effect, before = self._measure(tried), float(left @ left)
            length = np.float32(before / (direction @ effect))
            change += length * tried
            left = left - length * effect
            direction = left + np.float32(left @ left / before) * direction
        return change


def _for_each_pixel(weights: Float32) -> Float32:
    """Interpolate between the blocks' centres. A step at their edges would be easy to detect."""
    for axis, count in enumerate(weights.shape):
        places = np.clip((np.arange(8 * count, dtype=np.float32) - 3.5) / 8, 0, count - 1)
        lower, upper = np.floor(places).astype(np.intp), np.ceil(places).astype(np.intp)
        part: AnyArray = np.expand_dims(places % 1, 1 - axis)
        weights = weights.take(lower, axis) * (1 - part) + weights.take(upper, axis) * part
    return weights
