"""dcdt cost"""

import io
import os
from functools import partial
from typing import Any

import click
import numpy as np

from dcdt_cli import array_files
from dcdt_cli.batch import paths
from dcdt_cli.commands.support import options, per_image
from dcdt_cli.commands.support.covers import Covers, Loaded
from dcdt_cli.errors import UsageError
from dcdt_cli.pictures import maps as pictures
from dcdt_cli.simulator.sender import image_key

_FORMATS = ("npy", "npz", "mat", "png")


@click.command(
    epilog="""\b
Examples:
  dcdt cost cover.jpg                         writes cover.cost.npy
  dcdt cost cover.jpg -o heat.png
  dcdt cost covers/ -o costs/ --format mat --method juniward"""
)
@options.inputs
@click.option("-o", "--output", type=options.OUTPUT, help="A file, a folder, or - for stdout.")
@click.option(
    "--format",
    "kind",
    type=click.Choice(_FORMATS),
    help="For outputs whose name doesn't give it.  [default: npy]",
)
@options.default_payload("For gued and dcdt-hill-ud, whose costs depend on it.")
@options.together(options.costing, options.force, options.skip_existing, options.common)
def cost(
    images: tuple[str, ...], output: str | None, kind: str | None, payload: float, **given: Any
) -> int:
    """Compute the cost of changing each luminance coefficient.

    Arrays are float32 with the 8x8 blocks tiled, and 1e10 forbids a change. .npz and .mat hold
    rho_p1 and rho_m1, .npy the lesser of the two, and .png a heat map in which cheap is bright.
    """
    run = options.take_run(given)
    covers = Covers.of(given)
    ending = f".cost.{kind or 'npy'}"
    inputs = paths.without_outputs(
        paths.find_inputs(images, bool(covers.quality)), ending, run.console.inform
    )
    tasks = per_image.plan(run, inputs, (output, ending), also_read=covers.files)
    suffix = f".{kind or 'npy'}"
    if output == tasks[0].outputs[0] != paths.STREAM and (os.path.splitext(output)[1] or not kind):
        suffix = array_files.suffix_of(output, [f".{name}" for name in _FORMATS])
        if kind and suffix != f".{kind}":
            raise UsageError(f"{output} contradicts --format {kind}")
    compute = partial(_cost, suffix, payload, run.batch.threads_for(len(tasks)))
    return per_image.execute(run, tasks, covers.load, compute, "cost")


def _cost(suffix: str, payload: float, threads: int, loaded: Loaded) -> per_image.Made:
    image, scheme = loaded.image(), loaded.scheme
    (costs,) = scheme.costs_of(image, payload, image_key(image, 0), threads)
    out = io.BytesIO()
    if suffix == ".png":
        out.write(pictures.heat_map(np.minimum(*costs)))
    elif suffix == ".npy":
        np.save(out, np.minimum(*costs))
    else:
        array_files.save(out, suffix, costs._asdict())
    exponent = scheme.exponent_for(image)
    fields: dict[str, object] = {"method": scheme.name, "exponent": exponent}
    fields |= {"quality": image.quality, "shape": costs.rho_p1.shape}
    summary = f"{scheme.name}, quality {image.quality}"
    summary += "" if exponent is None else f", p = {exponent:g}"
    return per_image.Made([out.getvalue()], fields, summary)
