"""Simulated embedding in each of some cover files."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from dcdt_cli.batch import per_image
from dcdt_cli.batch.per_image import Outcome, Product
from dcdt_cli.batch.runner import Batch
from dcdt_cli.coding.payload import payload_bits
from dcdt_cli.costs.simulation import simulate
from dcdt_cli.jpeg import writer
from dcdt_cli.workflows.covers import CoverFile, CoverOptions, notes_on
from dcdt_cli.workflows.stego_files import Changes, StegoOutputs


@dataclass(frozen=True)
class SimulateOptions:
    """The payload in bpnzAC, the seed of the draws, and where the results go."""

    payload: float
    seed: int | None
    covers: CoverOptions
    outputs: StegoOutputs


def simulate_files(
    batch: Batch, arguments: Sequence[str], options: SimulateOptions
) -> Iterator[Outcome[Changes]]:
    """Simulate embedding in each cover."""
    tasks = options.outputs.plan(batch, arguments, options.covers)
    compute = partial(_simulate, options, batch.threads_for(len(tasks)))
    return per_image.execute(batch, tasks, options.covers.read, compute, "simulate")


def _simulate(options: SimulateOptions, threads: int, file: CoverFile) -> Product[Changes]:
    cover, scheme = file.decode(), file.scheme
    stego = simulate(cover, scheme, options.payload, options.seed, threads)
    bits = payload_bits(cover, options.payload, scheme.channels)
    contents = options.outputs.contents(cover, stego, writer.encode(stego))
    return Product(Changes.between(cover, stego, scheme, bits), contents, notes_on(cover))
