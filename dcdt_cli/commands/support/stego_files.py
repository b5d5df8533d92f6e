"""The outputs that `embed` and `simulate` share."""

import os
from collections.abc import Sequence

from dcdt_cli import array_files
from dcdt_cli.batch import paths
from dcdt_cli.commands.support import per_image
from dcdt_cli.commands.support.covers import Covers
from dcdt_cli.commands.support.options import Run
from dcdt_cli.costs.scheme import Scheme
from dcdt_cli.jpeg.image import Image, count_changes, count_nzac, planes_of
from dcdt_cli.pictures import maps as pictures

_ENDING = ".stego.jpg"


def plan(
    run: Run,
    covers: Covers,
    arguments: Sequence[str],
    output: str | None,
    changes: str | None,
    *also_read: str | None,
) -> list[per_image.Task]:
    """A stego image for each cover, and a picture of its changes if asked."""
    inputs, requests = paths.find_inputs(arguments, bool(covers.quality)), [(output, _ENDING)]
    if changes is not None:
        if os.path.splitext(changes)[1] and not os.path.isdir(changes):
            array_files.suffix_of(changes, [".png"])
        requests.append((changes, ".changes.png"))
    for _, ending in requests:
        inputs = paths.without_outputs(inputs, ending, run.console.inform)
    return per_image.plan(run, inputs, *requests, also_read=[*covers.files, *also_read])


def made(
    cover: Image, stego: Image, file: bytes, scheme: Scheme, bits: int, draw: bool
) -> per_image.Made:
    """The files and the report for one stego image."""
    nzac = count_nzac(planes_of(cover, scheme.channels))
    changes, rate = count_changes(cover, stego), bits / max(nzac, 1)
    fields: dict[str, object] = {"bits": bits, "bpnzac": rate, "changes": changes}
    fields |= {"method": scheme.name, "exponent": scheme.exponent_for(cover)}
    contents = [file, pictures.change_map(cover, stego)] if draw else [file]
    return per_image.Made(contents, fields, f"{rate:.3g} bpnzAC, {changes} changes")
