"""The features of the tiles of a trial's files. They are kept beside the files."""

import numpy as np

import dcdt_cli as dcdt
from dcdt_cli.costs.mimic.channel import channel
from dcdt_cli.jpeg.image import planes_of
from dcdt_cli.steganalysis import detectors, tiles

SIDE = 256
FEW_TILES = {"pharm": 2, "cnn": 12, "attack": 12}  # of each photo, since these sets are slow


def of(path, name, extract=None):
    """(tile, feature) for one set. `extract` computes a set that dcdt's table can't alone."""
    kept = path.with_suffix(f".{name}.npy")
    if not kept.exists():
        planes = tiles_of(path)
        chosen = [planes[index] for index in _chosen(len(planes), FEW_TILES.get(name))]
        rows = [extract(plane) if extract else _extract(plane, name) for plane in chosen]
        with open(kept.with_suffix(".partial"), "wb") as file:
            np.save(file, np.array(rows, np.float32))
        kept.with_suffix(".partial").rename(kept)
    return np.load(kept, mmap_mode="r")


def joined(path, names):
    """(tile, feature) for several sets that are kept already, on the tiles that they all have."""
    fewest = min((FEW_TILES[name] for name in names if name in FEW_TILES), default=None)
    sets = [of(path, name) for name in names]
    return np.hstack(
        [
            rows[:fewest] if name in FEW_TILES else rows[_chosen(len(rows), fewest)]
            for name, rows in zip(names, sets, strict=True)
        ]
    )


def with_network(network):
    """The `extract` for cnn."""
    return lambda plane: _extract(plane, "cnn", network)


def tiles_of(path):
    """The whole tiles of a file's luminance."""
    image = dcdt.read(path)
    return [tiles.cropped(planes_of(image)[0], window) for window in tiles.windows(image, SIDE)]


def _chosen(count, few):
    return np.random.default_rng(0).permutation(count)[:few] if few else np.arange(count)


def _extract(plane, name, network=None):
    return detectors.extract(plane, name, lambda: channel(plane), network)
