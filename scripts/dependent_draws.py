"""Show what dcdt-hill-ud owes to the random draws of its second embedding.

    python scripts/dependent_draws.py COVERS OUT

This embeds in each cover in four ways, saves the stego images in four folders under OUT, and prints
how many changes each way makes. `dcdt evaluate --stegos` can then score the folders.
"""

import contextlib
from collections import Counter
from pathlib import Path

import click
import numpy as np
from tqdm import tqdm

import dcdt_cli as dcdt
from dcdt_cli.coding import gibbs
from dcdt_cli.coding.distortion import flatten
from dcdt_cli.costs.model import Context
from dcdt_cli.costs.paper import dependent
from dcdt_cli.costs.paper.dcdt import hill_costs
from dcdt_cli.jpeg.image import planes_of, with_coefficients

PAYLOAD, EXPONENT = 0.2, 0.7


def stegos_of(cover, rng):
    """The luminance's coefficients after each way of embedding."""
    plane, trial_key, fresh_key = planes_of(cover)[0], rng.bytes(32), rng.bytes(32)
    context = Context(EXPONENT, cover.quality, PAYLOAD, trial_key, 1)
    as_in_the_paper = dependent.costs(plane, context, dependent.Parameters())
    ways = {
        "plain": (hill_costs(plane, context), fresh_key),
        "fresh": (as_in_the_paper, fresh_key),
        "reused": (as_in_the_paper, trial_key),
        "fresh-v2": (dependent.costs(plane, context, dependent.Parameters(penalty=2)), fresh_key),
    }
    y, bits = plane.coefficients, int(PAYLOAD * plane.statistics.nzac)
    return {
        name: gibbs.draw(y.ravel(), flatten([costs]), bits, key).reshape(y.shape)
        for name, (costs, key) in ways.items()
    }


@click.command(help=__doc__)
@click.argument("covers", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("out", type=click.Path(file_okay=False, path_type=Path))
def main(covers, out):
    rng, changes = np.random.default_rng(0), Counter()
    for path in tqdm(sorted(covers.glob("*.jpg")), disable=None):
        cover = dcdt.read(path)
        with contextlib.suppress(dcdt.CapacityError):
            for name, stego in stegos_of(cover, rng).items():
                (out / name).mkdir(parents=True, exist_ok=True)
                dcdt.write(with_coefficients(cover, [stego]), out / name / path.name)
                changes[name] += np.count_nonzero(stego != cover.coefficients[0])
    for name, count in changes.items():
        print(f"{name}: {count / changes['plain']:.3f} times the changes of dcdt-hill")


main()
