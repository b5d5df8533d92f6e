"""dcdt simulate"""

from functools import partial
from typing import Any

import click

from dcdt_cli.commands.support import options, per_image, stego_files
from dcdt_cli.commands.support.covers import Covers, Loaded
from dcdt_cli.jpeg import writer
from dcdt_cli.jpeg.image import count_nzac, planes_of
from dcdt_cli.simulator import sender as simulator


@click.command(
    epilog="""\b
Examples:
  dcdt simulate cover.jpg --payload 0.4 --changes changes.png
  dcdt simulate covers/ --payload 0.2 -o stegos/ --seed 1 --method juniward
  dcdt simulate covers/ --payload 0.4 -o stegos/ --costs my-costs/"""
)
@options.inputs
@click.option(
    "--payload", type=options.RATE, required=True, help="Bits per non-zero AC coefficient."
)
@click.option("-o", "--output", type=options.OUTPUT, help="A file, a folder, or - for stdout.")
@click.option(
    "--seed",
    type=click.IntRange(0),
    metavar="N",
    help="Gives each image the same draw in every run, in any order.  [default: random]",
)
@options.together(options.embedding, options.changes, options.force, options.skip_existing)
@options.together(options.scheduler, options.common)
def simulate(
    images: tuple[str, ...],
    payload: float,
    output: str | None,
    seed: int | None,
    changes: str | None,
    **given: Any,
) -> int:
    """Make the changes that a perfect code would, for research.

    The result carries no message.
    """
    run = options.take_run(given)
    covers = Covers.of(given)
    tasks = stego_files.plan(run, covers, images, output, changes)
    threads = run.batch.threads_for(len(tasks))
    compute = partial(_simulate, payload, seed, threads, changes is not None)
    return per_image.execute(run, tasks, covers.load, compute, "simulate")


def _simulate(
    payload: float, seed: int | None, threads: int, draw: bool, loaded: Loaded
) -> per_image.Made:
    cover, scheme = loaded.image(), loaded.scheme
    stego = simulator.simulate(cover, scheme, payload, simulator.image_key(cover, seed), threads)
    bits = simulator.payload_bits(cover, payload, scheme.channels)
    made = stego_files.made(cover, stego, writer.encode(stego), scheme, bits, draw)
    if payload and not bits:
        nzac = count_nzac(planes_of(cover, scheme.channels))
        return made._replace(warning=f"with {nzac} non-zero AC coefficients the payload is 0 bits")
    return made
