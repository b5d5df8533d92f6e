"""Measure whether an estimate of the number of changes gives a message behind a decoy away.

Each photo is resized, and gets a decoy alone and with real messages. A ridge regression learns to
count a tile's changes from its features, on other photos from the same cameras. A photo's estimate
is the sum over its tiles. The features are kept in a folder, so that a run can resume.
"""

import os
import warnings
from pathlib import Path

import click
import numpy as np
from scipy.stats import norm

import dcdt_cli as dcdt
from dcdt_cli.jpeg.image import planes_of
from dcdt_cli.steganalysis import detectors, tiles

DECOY = {"decoy": b"Buy milk, eggs and a newspaper.", "decoy_passphrase": "decoy"}
DECOY_BYTES = len(DECOY["decoy"]) + 23
FEATURES = "gfr+dctr+ccjrm"
# Each file's name, and all that it holds as a multiple of the advised size. Two have just a decoy.
LOADS = {
    "mimic": {"Alone": 0, "Alone again": 0, "Advised": 1, "2 times": 2},
    "dcdt-plus": {"Alone": 0, "Alone again": 0, "Advised": 1, "16 times": 16},
}
RIDGES = (0.03, 0.3, 3)  # times the number of features
FOLDS = 4


def measured(path, method, recipient):
    """(file, tile, feature), with the tile's true number of changes as the last feature."""
    cover = dcdt.read(path, resize=1600)
    advised = dcdt.inspect(cover, method=method, recipients=recipient, jobs=1).advised_bytes
    options = {"method": method, "max_payload": 2, "height": 12, "jobs": 1}
    rows = []
    for times in LOADS[method].values():
        if times:
            real = os.urandom(max(times * advised - DECOY_BYTES, 0))
            stego = dcdt.embed(cover, real, recipients=recipient, **DECOY, **options)
        else:
            stego = dcdt.embed(cover, DECOY["decoy"], DECOY["decoy_passphrase"], **options)
        changed = stego.coefficients[0] != cover.coefficients[0]
        rows.append([])
        for window in tiles.windows(cover, 256):
            features = detectors.extract(tiles.cropped(planes_of(stego)[0], window), FEATURES, None)
            rows[-1].append(np.append(features, changed[window].sum()))
    return np.array(rows, np.float32)


def estimates(photos):
    """(ridge, photo, file): each photo's estimate, from a regression that has not seen it."""
    table = np.concatenate([photo.reshape(-1, photo.shape[-1]) for photo in photos])
    features, counts = table[:, :-1], table[:, -1]
    features -= features.mean(axis=0)
    features /= features.std(axis=0) + 1e-10
    gram = features @ features.T / features.shape[1] + 1
    owners = np.concatenate([np.full(p.shape[0] * p.shape[1], n) for n, p in enumerate(photos)])
    by_tile = np.empty((len(RIDGES), len(counts)))
    for fold in range(FOLDS):
        tested = owners % FOLDS == fold
        known = gram[np.ix_(~tested, ~tested)]
        for number, ridge in enumerate(RIDGES):
            weights = np.linalg.solve(
                known + ridge * np.eye(len(known), dtype="f4"), counts[~tested]
            )
            by_tile[number, tested] = gram[np.ix_(tested, ~tested)] @ weights
    shape = len(RIDGES), len(photos[0]), -1
    return np.stack(
        [by_tile[:, owners == n].reshape(shape).sum(axis=2) for n in range(len(photos))], 1
    )


def error(found, file):
    """How often, in %, the best threshold on the estimate confuses a file with the decoy alone."""
    alone, other = found[:, 0], found[:, file]
    return 100 * norm.sf(np.mean(other - alone) / np.sqrt((alone.var() + other.var()) / 2) / 2)


def report(method, photos):
    """Print a row for each file, by the ridge that does best on the largest load."""
    found = min(estimates(photos), key=lambda one: error(one, -1))
    true = np.array([photo[..., -1].sum(axis=1) for photo in photos])
    draws = np.random.default_rng(0).integers(len(photos), size=(500, len(photos)))
    for file, name in enumerate(LOADS[method]):
        margin = np.std([error(found[draw], file) for draw in draws])
        verdict = f"{error(found, file):.1f} ± {margin:.1f}" if file else ""
        estimate = f"{found[:, file].mean():,.0f} ± {found[:, file].std():,.0f}"
        print(f"| `{method}` | {name} | {true[:, file].mean():,.0f} | {estimate} | {verdict} |")


@click.command(help=__doc__)
@click.argument("photos", nargs=-1, required=True, type=Path)
@click.option("--keep", required=True, type=Path, help="The folder for the features.")
def main(photos, keep):
    warnings.simplefilter("ignore", dcdt.HazardWarning)
    keep.mkdir(exist_ok=True)
    recipient = dcdt.keygen()["recipient"]
    for method in LOADS:
        files = [keep / f"{method}-{path.parent.name}-{path.stem}.npy" for path in photos]
        for path, file in zip(photos, files, strict=True):
            if not file.exists():
                np.save(file, measured(path, method, recipient))
        report(method, [np.load(file) for file in files])


if __name__ == "__main__":
    main()
