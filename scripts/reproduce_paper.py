"""Reproduce the paper's block-cost correlations, changes by DCT mode, and cost times.

COVERS is a folder of lossless originals, which are compressed at qualities 75 and 95, or of JPEGs.
"""

import time
from collections import defaultdict

import click
import numpy as np
from matplotlib.figure import Figure
from scipy.stats import spearmanr

import dcdt_cli as dcdt
from dcdt_cli.batch.inputs import find_inputs, kind_by_suffix
from dcdt_cli.costs.baselines import gued, uerd
from dcdt_cli.costs.filters.separable import block_sums, correlate
from dcdt_cli.costs.filters.wavelets import BANK
from dcdt_cli.costs.paper.dcdt import hill
from dcdt_cli.jpeg.dct import decoded
from dcdt_cli.jpeg.image import planes_of, with_coefficients
from dcdt_cli.originals.preparation import Preparation
from dcdt_cli.support.arrays import blocks

PAYLOAD = 0.4
TIMED = ("uerd", "juniward", "gued", "bet-hill", "dcdt-hill")
# The paper draws its figure before it brings in the exponent, so with p = 1.
DRAWN = {
    "J-UNIWARD": {"method": "juniward"},
    "DCDT-HiLL, p = 1": {"exponent": 1},
    "DCDT-HiLL, default p": {},
}


def juniward_block_costs(plane):
    """The reciprocal of the wavelet residuals' total over the 23×23 samples that a block moves."""
    padded = np.pad(decoded(plane).astype(float), (14, 16), "symmetric")
    sizes = sum(abs(correlate(padded, down, across)) for down, across in BANK)
    return 1 / (correlate(sizes, np.ones(23), np.ones(23))[::8, ::8] + 1e-10)


def measure(image, rng):
    plane = planes_of(image)[0]
    spatial = block_sums(hill(plane, 1, 1))
    others = {
        "random": rng.random(spatial.shape),
        "uerd": uerd.block_costs(plane),
        "juniward": juniward_block_costs(plane),
        "gued": gued.block_costs(plane),
    }
    for name, costs in others.items():
        yield ("Spearman with HiLL", name), spearmanr(costs.ravel(), spatial.ravel()).statistic
    for name, options in DRAWN.items():
        stego = dcdt.simulate(image, PAYLOAD, seed=0, **options)
        by_mode = blocks(stego.coefficients[0] != image.coefficients[0]).sum(axis=(0, 1))
        shares = 100 * by_mode / max(by_mode.sum(), 1)
        yield ("modes", name), shares
        yield ("% of changes with a + b > 4", name), shares[np.add(*np.ogrid[:8, :8]) > 4].sum()
    for name in TIMED:
        yield ("Cost time, ms", name), min(milliseconds(image, name) for _ in range(3))


def milliseconds(image, method):
    start = time.perf_counter()
    dcdt.cost(image, method, payload=PAYLOAD, jobs=1)
    return 1000 * (time.perf_counter() - start)


def draw(means, qualities, path):
    figure = Figure(figsize=(3.4 * len(DRAWN), 3.1 * len(qualities)), dpi=90, layout="constrained")
    grid = figure.subplots(len(qualities), len(DRAWN), squeeze=False)
    top = max(shares.max() for name in DRAWN for shares in means["modes", name].values())
    for row, quality in zip(grid, qualities, strict=True):
        for axes, name in zip(row, DRAWN, strict=True):
            shown = axes.imshow(means["modes", name][quality], vmin=0, vmax=top, cmap="magma")
            axes.set(title=f"{name}, Q{quality}", xlabel="b", ylabel="a")
    figure.colorbar(shown, ax=grid, label="% of changes")
    figure.savefig(path)


def images_in(folder):
    for source in find_inputs([folder], print, Preparation(quality=75)):
        if kind_by_suffix(source.path) == "JPEG":
            yield dcdt.read(source.path)
            continue
        for quality in (75, 95):  # The paper does not use the rounding errors.
            yield with_coefficients(dcdt.read(source.path, quality=quality), [])


@click.command(help=__doc__)
@click.argument("covers", type=click.Path(exists=True, file_okay=False))
@click.option("--figure", default="modes.png", show_default=True)
def main(covers, figure):
    rng, values = np.random.default_rng(0), defaultdict(lambda: defaultdict(list))
    for image in images_in(covers):
        for key, value in measure(image, rng):
            values[key][image.quality].append(value)
    means = {
        key: {q: np.nanmean(v, axis=0) for q, v in found.items()} for key, found in values.items()
    }
    qualities = sorted(next(iter(means.values())))
    print(
        "| Measure | Method |",
        *(f"Q{q} |" for q in qualities),
        "\n|---|---|" + "---|" * len(qualities),
    )
    for (what, name), found in means.items():
        if what != "modes":
            print(f"| {what} | {name} |", *(f"{found[q]:.3g} |" for q in qualities))
    draw(means, qualities, figure)


if __name__ == "__main__":
    main()
