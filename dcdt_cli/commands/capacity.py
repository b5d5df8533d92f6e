"""dcdt capacity"""

from functools import partial
from typing import Any

import click

from dcdt_cli.batch import paths
from dcdt_cli.commands.support import options, per_image
from dcdt_cli.commands.support.covers import Covers, Loaded
from dcdt_cli.jpeg.image import count_nzac, planes_of
from dcdt_cli.message import capacity as limit


@click.command(
    epilog="""\b
Examples:
  dcdt capacity cover.jpg
  dcdt capacity photos/ --max-payload 0.1 --json"""
)
@options.together(options.inputs, options.max_payload, options.embedding, options.common)
def capacity(images: tuple[str, ...], max_payload: float, **given: Any) -> int:
    """Say how many bytes fit in each image.

    That many random bytes fit, and one more does not; a message that compresses may be longer.
    This is what fits, not what is safe.
    """
    run = options.take_run(given)
    covers = Covers.of(given)
    tasks = [per_image.Task(source) for source in paths.find_inputs(images, bool(covers.quality))]
    compute = partial(_capacity, max_payload, run.batch.threads_for(len(tasks)))
    return per_image.execute(run, tasks, covers.load, compute, "capacity")


def _capacity(max_payload: float, threads: int, loaded: Loaded) -> per_image.Made:
    cover = loaded.image()
    most = limit.capacity(cover, loaded.scheme, max_payload, threads)
    fields: dict[str, object] = {
        "bytes": max(most, 0),
        "usable": most >= 0,
        "max_bpnzac": max_payload,
        "nzac": count_nzac(planes_of(cover, loaded.scheme.channels)),
        "quality": cover.quality,
    }
    summary = f"{max(most, 0)} bytes at up to {max_payload:g} bpnzAC"
    why = "" if most >= 0 else "; too small or too flat for any message"
    return per_image.Made([], fields, summary + why)
