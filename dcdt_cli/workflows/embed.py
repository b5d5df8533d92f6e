"""Hiding one message in each of some cover files."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from dcdt_cli import embedding
from dcdt_cli.batch import per_image
from dcdt_cli.batch.inputs import Input
from dcdt_cli.batch.per_image import Outcome, Product
from dcdt_cli.batch.runner import Batch
from dcdt_cli.errors import Hazard
from dcdt_cli.workflows.covers import CoverFile, CoverOptions, notes_on
from dcdt_cli.workflows.passphrase import Passphrase
from dcdt_cli.workflows.stego_files import Changes, StegoOutputs


@dataclass(frozen=True)
class EmbedOptions:
    """What to hide, in what, and where the results go."""

    request: embedding.Request
    message_file: str  # which no output may replace
    covers: CoverOptions
    outputs: StegoOutputs


class EmbedReport(NamedTuple):
    """What went into one stego file."""

    changes: Changes
    height: int
    advised_bytes: int
    hazards: tuple[Hazard, ...]


def embed_files(
    batch: Batch, arguments: Sequence[str], options: EmbedOptions, passphrase: Passphrase
) -> Iterator[Outcome[EmbedReport]]:
    """Embed in each cover. The passphrase is asked for only once some cover has proved usable."""
    also_read = [options.message_file, passphrase.file]
    tasks = options.outputs.plan(batch, arguments, options.covers, also_read)
    skipped, tasks = per_image.split_off_skipped(batch, tasks)
    yield from skipped
    if passphrase.ask:
        tasks = per_image.from_first_viable(batch, tasks, partial(_check, options, batch.jobs))
    if tasks:
        compute = partial(_embed, options, passphrase.get(), batch.threads_for(len(tasks)))
        yield from per_image.execute(
            batch, tasks, options.covers.read, compute, "embed", durable=True
        )


def _check(options: EmbedOptions, threads: int, source: Input) -> None:
    file = options.covers.read(source)
    embedding.prepare(file.decode(), file.scheme, options.request, threads)


def _embed(
    options: EmbedOptions, passphrase: str | None, threads: int, file: CoverFile
) -> Product[EmbedReport]:
    cover = file.decode()
    done = embedding.embed(cover, file.scheme, options.request, passphrase, threads)
    changes = Changes.between(cover, done.stego, done.scheme, options.request.content.bits)
    report = EmbedReport(changes, done.height, done.advised_bytes, done.hazards)
    return Product(report, options.outputs.contents(cover, done.stego, done.file), notes_on(cover))
