"""Cutting photos into tiles on the block grid, and the tiles' features."""

import io
from dataclasses import replace

import numpy as np
import PIL.Image

import dcdt_cli as dcdt
from dcdt_cli.distortion import flatten
from dcdt_cli.jpeg.image import planes_of
from dcdt_cli.simulator import gibbs

SIDE = 256
FEATURE_SETS = {"gfr": 17000, "sca-gfr": 17000, "ccjrm": 22510, "dctr": 8000, "esi": 11520}


def _blank_tile():
    PIL.Image.new("L", (SIDE, SIDE)).save(out := io.BytesIO(), "JPEG")
    return dcdt.read(out.getvalue())


_BLANK = _blank_tile()


def cut(image):
    """The whole tiles of the luminance, each as an image with its steps and rounding errors."""
    plane = planes_of(image)[0]
    tiles = []
    for top in range(0, image.height - SIDE + 1, SIDE):
        for left in range(0, image.width - SIDE + 1, SIDE):
            area = np.s_[top : top + SIDE, left : left + SIDE]
            error = None if plane.rounding_error is None else plane.rounding_error[area].copy()
            tile = replace(
                plane, coefficients=plane.coefficients[area].copy(), rounding_error=error
            )
            tiles.append(replace(_BLANK, _planes=(tile,)))
    return tiles


def features(tile):
    """Every feature set, joined. The selection channel is that of dcdt-plus at 0.2 bpnzAC."""
    costs = flatten([dcdt.cost(tile, "dcdt-plus", payload=0.2, side_informed=False)])
    try:
        beta = np.mean(gibbs.probabilities(costs, int(0.2 * tile.nzac)), axis=0)
    except dcdt.CapacityError:
        beta = np.zeros(SIDE * SIDE)
    return dcdt.features(tile, "+".join(FEATURE_SETS), beta=beta.reshape(SIDE, SIDE))
