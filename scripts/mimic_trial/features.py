"""The features of the tiles of a trial's files. They are kept beside the files."""

import numpy as np

import dcdt_cli as dcdt
from dcdt_cli.costs.mimic.channel import channel
from dcdt_cli.jpeg.assembly import assemble
from dcdt_cli.jpeg.image import planes_of
from dcdt_cli.steganalysis import feature_rows, tiles
from dcdt_cli.steganalysis.selection_channel import selection_channel

SIDE = 256


def of(path, name, extract=None):
    """(tile, feature) for one set. `extract` computes a set that dcdt's table can't alone."""
    kept = path.with_suffix(f".{name}.npy")
    if not kept.exists():
        rows = [extract(plane) if extract else _extract(plane, name) for plane in tiles_of(path)]
        with open(kept.with_suffix(".partial"), "wb") as file:
            np.save(file, np.array(rows, np.float32))
        kept.with_suffix(".partial").rename(kept)
    return np.load(kept, mmap_mode="r")


def with_network(network, case):
    """The `extract` for a network that was trained on a case."""

    def extract(plane):
        (beta,) = selection_channel(assemble([plane]), case.scheme, case.payload)
        return feature_rows.extract(plane, "cnn", lambda: beta, network)

    return extract


def tiles_of(path):
    """The whole tiles of a file's luminance."""
    image = dcdt.read(path)
    return [tiles.cropped(planes_of(image)[0], window) for window in tiles.windows(image, SIDE)]


def _extract(plane, name):
    return feature_rows.extract(plane, name, lambda: channel(plane))
