"""Cutting photos into tiles on the block grid, and the tiles' features."""

import numpy as np

import dcdt_cli as dcdt
from dcdt_cli.jpeg.assembly import assemble
from dcdt_cli.jpeg.image import planes_of
from dcdt_cli.steganalysis.tiles import cropped, windows

SIDE = 256
FEATURE_SETS = {"gfr": 17000, "sca-gfr": 17000, "ccjrm": 22510, "dctr": 8000, "esi": 11520}


def cut(image):
    """The whole tiles of the luminance, each as an image with its steps and rounding errors."""
    return [assemble([cropped(planes_of(image)[0], window)]) for window in windows(image, SIDE)]


def features(tile):
    """Every feature set, joined. The selection channel is that of dcdt-plus at 0.2 bpnzAC."""
    try:
        beta = np.mean(dcdt.probabilities(tile, 0.2, "dcdt-plus", side_informed=False), axis=0)
    except dcdt.CapacityError:
        beta = np.zeros((SIDE, SIDE))
    return dcdt.features(tile, "+".join(FEATURE_SETS), beta=beta)
