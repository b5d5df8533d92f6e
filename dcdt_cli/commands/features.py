"""dcdt features"""

from functools import partial
from typing import Any

import click
import numpy as np

from dcdt_cli import array_files, files
from dcdt_cli.arrays import Float32
from dcdt_cli.batch import paths
from dcdt_cli.batch.paths import Input
from dcdt_cli.commands.support import console, options, per_image, studies
from dcdt_cli.commands.support.covers import Loaded
from dcdt_cli.costs.scheme import Scheme
from dcdt_cli.errors import DcdtError
from dcdt_cli.job import Job
from dcdt_cli.simulator.sender import selection_channel
from dcdt_cli.steganalysis import detectors
from dcdt_cli.steganalysis.cache import Cache, digest


@click.command(
    epilog="""\b
Examples:
  dcdt features covers/ --detector gfr -o covers.npz
  dcdt features stegos/ --detector sca-gfr --method juniward --payload 0.2 -o stegos.mat"""
)
@options.inputs
@click.option("--detector", required=True, metavar="NAME", help=studies.DETECTOR_HELP)
@click.option("-o", "--output", required=True, metavar="FILE", help="A .npz or .mat file.")
@options.default_payload("With --method, the embedding that sca-gfr expects.")
@options.together(options.method, options.exponent, options.quality, studies.cache_options)
@options.together(options.scheduler, options.force, options.common)
def features(
    images: tuple[str, ...], detector: str, output: str, payload: float, **given: Any
) -> int:
    """Compute steganalysis features of the luminance.

    The file holds `features`, a row an image, and `files`, their names.
    """
    run, cache = options.take_run(given), studies.take_cache(given)
    suffix = array_files.suffix_of(output, [".npz", ".mat"])
    detectors.parts(detector)
    scheme, quality = Scheme(given["method"], given["exponent"]), given["quality"]
    inputs = paths.find_inputs(images, bool(quality))
    per_image.claim(run, output)

    settings = repr(["features", detector, quality, scheme, payload])
    job = Job(
        partial(_load, cache, settings, quality, scheme),
        partial(_compute, detector, payload),
        partial(_store, cache, settings),
    )
    table = np.empty((0, 0), np.float32)
    names: list[str] = []
    for source, row in run.batch(job, inputs, "features"):
        if isinstance(row, DcdtError):
            run.console.fail(source.path, row)
            continue
        if not names:
            table = np.empty((len(inputs), len(row)), np.float32)
        table[len(names)] = row
        names.append(source.path)
    if names:
        with files.writing(output, replace=run.force) as file:
            array_files.save(file, suffix, {"features": table[: len(names)], "files": names})
        size = {"images": len(names), "dimension": table.shape[1]}
        run.console.record({"output": output, "detector": detector, **size})
        if not (run.console.as_json or run.console.quiet):
            console.line(f"{output}: {len(names)} x {table.shape[1]} {detector} features")
    return run.console.status


def _load(
    cache: Cache | None, settings: str, quality: int | None, scheme: Scheme, source: Input
) -> tuple[str, Loaded | Float32]:
    data = source.read()
    content = digest(data)
    kept = cache.get(settings, content) if cache else None
    return content, Loaded(data, quality, scheme) if kept is None else kept


def _compute(
    detector: str, payload: float, loaded: tuple[str, Loaded | Float32]
) -> tuple[str, Float32]:
    content, cover = loaded
    if not isinstance(cover, Loaded):
        return content, cover
    image = cover.image()
    channel = partial(selection_channel, image, cover.scheme, payload)
    return content, detectors.extract(image, detector, channel)


def _store(cache: Cache | None, settings: str, _: Input, computed: tuple[str, Float32]) -> Float32:
    content, row = computed
    if cache and not cache.has(settings, content):
        cache.put(settings, content, row)
    return row
