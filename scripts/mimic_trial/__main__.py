"""Measure mimic against Pillow's own files, with real messages.

    python scripts/mimic_trial WORK CAMERA... [--learn-from FOLDER] [--quality Q]...
                               [--variant NAME]... [--detector NAME]... [--chart FILE]

Each CAMERA is a folder of originals. All that is computed stays in the folder WORK, so a run that
was stopped goes on from there. cnn and the attack learn from the other photos in --learn-from.
The detector cnn-plus is cnn as trained against dcdt-plus.
With 100 photos, the defaults take about an hour and a half on one core, and 12 GB of disk.
"""

import json
from pathlib import Path

import click
import features
import files
import numpy as np
import scores

from dcdt_cli.steganalysis.detectors import DETECTORS, parts

_LEARNERS = ("cnn", "cnn-plus", "attack")
_DETECTORS = (*DETECTORS, "attack", "union", "union+cnn+attack")
_VARIANTS = (files.NULL, "mimic-20B", "mimic-1x", "mimic-2x")
_FOLDER = click.Path(file_okay=False, path_type=Path)


@click.command(help=__doc__)
@click.argument("work", type=_FOLDER)
@click.argument("cameras", nargs=-1, required=True, type=_FOLDER)
@click.option("--learn-from", type=_FOLDER)
@click.option("--quality", "qualities", multiple=True, type=int, default=(80, 90))
@click.option("--variant", "variants", multiple=True, default=_VARIANTS)
@click.option("--detector", "detectors", multiple=True, default=_DETECTORS)
@click.option("--classifier", default="linear")
@click.option("--chart", type=click.Path(dir_okay=False), help="Draw the last quality's errors.")
def main(work, cameras, learn_from, qualities, variants, detectors, classifier, chart):
    if not learn_from and set(_LEARNERS) & {n for name in detectors for n in _sets(name)}:
        raise click.UsageError("cnn and the attack need --learn-from")
    photos = [photo for camera in cameras for photo in sorted(camera.iterdir())]
    for quality in qualities:
        folders = [work / str(quality) / photo.parent.name / photo.stem for photo in photos]
        for photo, folder in zip(photos, folders, strict=True):
            files.make(photo, folder, quality, (files.COVER, *variants))
        advised = np.array([json.loads((f / "advised.json").read_text()) for f in folders])
        _print_sizes(quality, [photo.parent.name for photo in photos], advised)

        paths = [f / f"{name}.jpg" for f in folders for name in (files.COVER, *variants)]
        errors = {variant: [] for variant in variants}
        for detector in detectors:
            for name in _sets(detector):
                _extract(paths, name, learn_from, quality, work)
            for variant in variants:
                kept = work / f"{quality} {variant} {detector} {classifier} {len(photos)}.json"
                found = scores.detection(folders, variant, _sets(detector), classifier, kept)
                errors[variant].append(found["photo"])
                print(quality, detector, variant, _figures(found, 2), flush=True)
        for variant in variants:
            print(quality, "non-zero", variant, _figures(scores.non_zero(folders, variant), 3))
    if chart:
        import chart as charts

        charts.draw(chart, {name: min(found) for name, found in errors.items()}, np.median(advised))


def _sets(detector):
    words = detector.split("+")
    return [name for word in words for name in ([word] if word in _LEARNERS else parts(word))]


def _extract(paths, name, learn_from, quality, work):
    extract = None
    if name in _LEARNERS and not all(path.with_suffix(f".{name}.npy").exists() for path in paths):
        import learners

        extract = learners.extractor(name, sorted(learn_from.iterdir()), quality, work)
    for path in paths:
        features.of(path, name, extract)


def _print_sizes(quality, cameras, advised):
    groups = {camera: advised[np.equal(cameras, camera)] for camera in cameras} | {"all": advised}
    for name, sizes in groups.items():
        print(quality, name, "advised bytes: least, median, most", np.quantile(sizes, (0, 0.5, 1)))


def _figures(found, digits):
    return "; ".join(f"{name} {x:.{digits}f} ± {se:.{digits}f}" for name, (x, se) in found.items())


main()
