"""Measure the attacks behind the hazards beside how often dcdt flags them, as Markdown tables.

    python scripts/measure_hazards.py ORIGINALS [--only pairs]

ORIGINALS is a folder of lossless pictures of about 512×512. Each attack is one number and the best
threshold for it on the same images, so even a useless one errs a little under 50%.
"""

import functools
import io
import itertools

import click
import numpy as np
import PIL.Image

import dcdt_cli as dcdt
from dcdt_cli.batch.inputs import find_inputs
from dcdt_cli.envelope.frame import FRAMING_BYTES
from dcdt_cli.jpeg.dct import unrounded
from dcdt_cli.jpeg.image import planes_of
from dcdt_cli.originals.preparation import Preparation
from dcdt_cli.sending.recompression import was_recompressed
from dcdt_cli.sending.rounding import decoding_errors, is_near_lossless
from dcdt_cli.steganalysis.extractors.recompression import impossible_shares
from dcdt_cli.support.arrays import blocks

FIRST = (50, 70, 74, 75, 80, 85, 88, 90, 92, 94, 95, 97)
SECOND = (75, 80, 90, 92, 95, 98)
SCALES = (0.95, 0.85, 0.75, 0.65, 0.55, 0.45, 0.35)
KILOBYTE = 1000


def saved(picture, *qualities):
    """The file that results from saving a picture at each quality in turn."""
    for quality in qualities:
        picture.save(out := io.BytesIO(), "JPEG", quality=quality)
        picture = PIL.Image.open(out)
    return out.getvalue()


def with_message(cover, size):
    payload = 8 * (size + FRAMING_BYTES) / cover.nzac
    return dcdt.simulate(cover, payload, seed=0, method="dcdt-plus")


def error_variance(image):
    return decoding_errors(blocks(image.coefficients[0]), image.quant_tables[0]).var()


def least_error(attack, covers, stegos):
    """P_E in % at the best threshold, for an attack whose numbers rise with embedding."""
    found = [[np.atleast_1d(attack(image)) for image in images] for images in (covers, stegos)]
    return min(
        50 * ((low > threshold).mean() + (high <= threshold).mean())
        for low, high in np.moveaxis(found, -1, 0)
        for threshold in (*low, *high)
    )


def flagged(test, covers):
    return 100 * np.mean([test(cover) for cover in covers])


def table(header, rows):
    for cells in (header, ["---"] * len(header)):
        print("|", " | ".join(map(str, cells)), "|")
    for cells in rows:
        print("|", " | ".join(map(str, cells)), "|", flush=True)
    print()


def first_table_attack(picture, quality):
    steps = dcdt.read(saved(picture, quality)).quant_tables[0]
    return lambda image: impossible_shares(planes_of(image)[0], steps)


def pairs(pictures):
    def cell(first, second):
        if first >= second:
            return ""
        covers = [dcdt.read(saved(picture, first, second)) for picture in pictures]
        stegos = [with_message(cover, KILOBYTE) for cover in covers]
        error = least_error(first_table_attack(pictures[0], first), covers, stegos)
        return f"{error:.0f}, {flagged(was_recompressed, covers):.0f}"

    rows = ([first, *(cell(first, second) for second in SECOND)] for first in FIRST)
    table(["P_E, % flagged", *(f"then {second}" for second in SECOND)], rows)


def rounding(pictures):
    def row(quality):
        covers = [dcdt.read(saved(picture, quality)) for picture in pictures]
        errors = [
            least_error(error_variance, covers, [with_message(cover, size) for cover in covers])
            for size in (KILOBYTE, 8 * KILOBYTE)
        ]
        return [quality, *(f"{n:.0f}" for n in (*errors, flagged(is_near_lossless, covers)))]

    table(["Quality", "P_E at 1 kB", "At 8 kB", "% flagged"], map(row, range(96, 101)))


def grid_trace(cover, period):
    """How far a block grid with this period stands out from the periods near it.

    The harmonics that the cover's own grid also has are left out.
    """
    pixels = unrounded(planes_of(cover)[0])[: cover.height, : cover.width]
    resolution = 1 / len(pixels)
    harmonics = [k / period for k in range(1, int(period / 2) + 1)]
    harmonics = [f for f in harmonics if abs(f - round(8 * f) / 8) > 2 * resolution]
    frequencies = np.add.outer(harmonics, np.arange(-10, 11) * resolution)
    power = 0
    for view in (pixels, pixels.T):
        edges = np.minimum(np.abs(np.diff(view, 2, axis=1)), 3).mean(axis=0)
        waves = np.exp(2j * np.pi * frequencies[..., None] * np.arange(len(edges)))
        power = power + np.abs(waves @ ((edges - edges.mean()) * np.hanning(len(edges)))) ** 2
    return np.mean(power[:, 10] / np.median(power, axis=1))


def scaling(pictures):
    @functools.cache
    def resized(side, quality):
        return [dcdt.read(saved(picture, quality), resize=side) for picture in pictures]

    def cell(scale, quality):
        side = round(scale * max(pictures[0].size))
        period = 8 * side / max(pictures[0].size)
        never, once = resized(side, 100), resized(side, quality)
        return f"{least_error(lambda cover: grid_trace(cover, period), never, once):.0f}"

    qualities = (50, 75, 90)
    rows = ([scale, *(cell(scale, quality) for quality in qualities)] for scale in SCALES)
    table(["Scale", *(f"P_E of telling that it was saved at {q}" for q in qualities)], rows)


def remedy(originals):
    # On 20 pairs, the best threshold for a number that is pure noise errs only about 42%.
    pictures = [
        *originals,
        *(one.transpose(way) for one in originals for way in PIL.Image.Transpose),
    ]

    def row(qualities, scale):
        side = round(scale * max(pictures[0].size))
        covers = [dcdt.read(saved(picture, *qualities), resize=side) for picture in pictures]
        stegos = [with_message(cover, dcdt.inspect(cover).advised_bytes) for cover in covers]
        attack = error_variance
        if len(qualities) > 1:
            attack = first_table_attack(pictures[0], qualities[0])
        return [
            " then ".join(map(str, qualities)),
            side,
            f"{least_error(attack, covers, stegos):.1f}",
        ]

    rows = itertools.starmap(row, itertools.product([(75, 95), (85, 95), (100,)], (0.6, 0.5)))
    table(["Saved at", "--resize", "P_E at the advised size"], rows)


SECTIONS = {section.__name__: section for section in (pairs, rounding, scaling, remedy)}


@click.command(help=__doc__)
@click.argument("originals", type=click.Path(exists=True, file_okay=False))
@click.option("--only", type=click.Choice(list(SECTIONS)), multiple=True)
def main(originals, only):
    sources = find_inputs([originals], print, Preparation(quality=75))
    pictures = [PIL.Image.open(source.path).copy() for source in sources]
    for name in only or SECTIONS:
        SECTIONS[name](pictures)


if __name__ == "__main__":
    main()
