"""Time dcdt beside its peers, in one run, and print Markdown tables.

    python scripts/benchmark ORIGINALS --photo PHOTO.jpg --folder COVERS --pystc LIBRARY

ORIGINALS is a folder of 512×512 gray PNG or PGM files. conseal is needed; sealwatch, steghide and
pySTC are used if they are there.
"""

import os
import warnings

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["NUMBA_NUM_THREADS"] = "1"

import calls
import classifiers
import click
import processes

import dcdt_cli as dcdt

SECTIONS = (
    "calls",
    "plus",
    "features",
    "coding",
    "limits",
    "start",
    "photo",
    "resize",
    "survive",
    "cores",
    "folder",
    "scale",
    "albums",
    "ensemble",
)


@click.command(help=__doc__)
@click.argument("originals", type=click.Path(exists=True, file_okay=False))
@click.option("--photo", type=click.Path(exists=True, resolve_path=True), help="A large JPEG.")
@click.option("--folder", type=click.Path(exists=True, resolve_path=True), help="Many JPEGs.")
@click.option("--pystc", type=click.Path(exists=True), help="pySTC's compiled extension module.")
@click.option("--only", type=click.Choice(SECTIONS), multiple=True)
def main(originals, photo, folder, pystc, only):
    warnings.filterwarnings("ignore", category=dcdt.HazardWarning)
    files = calls.compress(originals)
    sections = {
        "calls": lambda: calls.against_peers(files[0], pystc),
        "plus": lambda: calls.plus_beside_hill(files),
        "features": lambda: calls.features(files[0]),
        "coding": lambda: calls.coding_loss(files, pystc),
        "limits": lambda: calls.arithmetic_limits(files[0]),
        "start": lambda: processes.start(files[0]),
        "photo": lambda: photo and processes.beside_steghide(photo),
        "resize": lambda: photo and processes.beside_pillow(photo),
        "survive": lambda: photo and processes.surviving(photo),
        "cores": lambda: photo and processes.two_cores(photo),
        "folder": lambda: folder and processes.folder(folder),
        "scale": lambda: photo and processes.scale(photo),
        "albums": lambda: processes.albums(files[0]),
        "ensemble": lambda: folder and classifiers.ensembles(folder),
    }
    for name in only or SECTIONS:
        sections[name]()


main()
