"""Measure whether an estimate of the number of changes gives a message behind a decoy away.

Each photo is resized, and gets a decoy alone and with real messages. Ridge detectors learn on other
photos how a tile's features move with the changes. The best one's mean score for a photo is scaled
to a count. Give each camera's photos in a folder of their own. A run resumes from its features.
"""

import os
import warnings
from pathlib import Path

import click
import numpy as np
from advised_size.detector import Detectors
from scipy.stats import norm

import dcdt_cli as dcdt
from dcdt_cli.jpeg.image import planes_of
from dcdt_cli.steganalysis import detectors, feature_rows, tiles

DECOY = {"decoy": b"Buy milk, eggs and a newspaper.", "decoy_passphrase": "decoy"}
DECOY_BYTES = len(DECOY["decoy"]) + 23
FEATURES = "gfr+dctr+ccjrm"
# Each file's name, and all that it holds as a multiple of the advised size. Two have just a decoy.
LOADS = {
    "mimic": {"Alone": 0, "Alone again": 0, "Advised": 1, "4 times": 4},
    "dcdt-plus": {"Alone": 0, "Alone again": 0, "Advised": 1, "40 times": 40},
}


def measured(path, method, recipient):
    """(file, tile, feature), with the tile's true number of changes as the last feature."""
    cover = dcdt.read(path, resize=1600)
    advised = dcdt.inspect(cover, method=method, recipients=recipient, jobs=1).advised_bytes
    options = {"method": method, "max_payload": 4, "height": 12, "jobs": 1}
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
            features = feature_rows.extract(
                tiles.cropped(planes_of(stego)[0], window), FEATURES, None
            )
            rows[-1].append(np.append(features, changed[window].sum()))
    return np.array(rows, np.float32)


def scores(photos, cameras):
    """(detector, photo, file): each photo's mean score, from detectors that have not seen it."""
    owners = np.repeat(np.arange(len(photos)), [photo.shape[1] for photo in photos])
    ends = np.concatenate([photo[[0, -1], :, :-1] for photo in photos], axis=1)
    trained = Detectors(ends, [detectors.size_of(name) for name in FEATURES.split("+")], owners)
    means = np.array(
        [
            [trained.scores(file[:, :-1], number).mean(axis=1) for file in photo]
            for number, photo in enumerate(photos)
        ]
    )
    for camera in np.unique(cameras):  # The observer is taken to know the camera.
        means[cameras == camera] -= means[cameras == camera, 0].mean(axis=0)
    return means.transpose(2, 0, 1)


def error(found, file):
    """How often, in %, the best threshold on the estimate confuses a file with the decoy alone."""
    alone, other = found[:, 0], found[:, file]
    return 100 * norm.sf(np.mean(other - alone) / np.sqrt((alone.var() + other.var()) / 2) / 2)


def report(method, photos, cameras):
    """Print a row for each file, by the detector that does best on the largest load."""
    found = min(scores(photos, cameras), key=lambda one: error(one, -1))
    true = np.array([photo[..., -1].sum(axis=1) for photo in photos])
    # The line through the mean scores at the least and the most changes makes a score a count.
    (low, high), (least, most) = found.mean(axis=0)[[0, -1]], true.mean(axis=0)[[0, -1]]
    found = least + (found - low) * (most - least) / (high - low)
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
    cameras = np.array([str(path.parent) for path in photos])
    recipient = dcdt.keygen()["recipient"]
    for method in LOADS:
        files = [keep / f"{method}-{path.parent.name}-{path.stem}.npy" for path in photos]
        for path, file in zip(photos, files, strict=True):
            if not file.exists():
                np.save(file, measured(path, method, recipient))
        report(method, [np.load(file) for file in files], cameras)


if __name__ == "__main__":
    main()
