"""Hiding one message in each of some cover files."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from dcdt_cli import embedding
from dcdt_cli.batch import per_image
from dcdt_cli.batch.inputs import Input
from dcdt_cli.batch.per_image import Outcome, Product, Task
from dcdt_cli.batch.runner import Batch
from dcdt_cli.message import keys
from dcdt_cli.support.errors import Hazard
from dcdt_cli.workflows.covers import CoverFile, CoverOptions, notes_on
from dcdt_cli.workflows.passphrase import Passphrase
from dcdt_cli.workflows.stego_files import Changes, StegoOutputs


@dataclass(frozen=True)
class EmbedOptions:
    """What to hide, in what, and where the results go."""

    request: embedding.Request
    message_files: Sequence[str | None]  # which no output may replace
    covers: CoverOptions
    outputs: StegoOutputs

    def plan(self, batch: Batch, arguments: Sequence[str], passphrase: Passphrase) -> list[Task]:
        """A task for each cover."""
        also_read = [*self.message_files, passphrase.file]
        return self.outputs.plan(batch, arguments, self.covers, also_read)


class EmbedReport(NamedTuple):
    """What went into one stego file."""

    size: int  # of the message, or of this file's piece of it
    compressed: bool
    changes: Changes
    height: int | None
    advised_bytes: int = 0
    hazards: tuple[Hazard, ...] = ()


def embed_files(
    batch: Batch, arguments: Sequence[str], options: EmbedOptions, passphrase: Passphrase
) -> Iterator[Outcome[EmbedReport]]:
    """Embed in each cover. The passphrase is asked for only once some cover has proved usable."""
    tasks = options.plan(batch, arguments, passphrase)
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
    embedding.prepare(file.decode(threads), file.scheme, options.request, threads)


def _embed(
    options: EmbedOptions, passphrase: str | None, threads: int, file: CoverFile
) -> Product[EmbedReport]:
    new_key = keys.source(passphrase, threads)
    cover = file.decode(threads)
    request = options.request
    done, verdict = embedding.embed(cover, file.scheme, request, new_key, threads)
    changes = Changes.between(cover, done.stego, done.scheme, request.content.bits)
    size, compressed = len(request.message.data), request.content.compressed
    report = EmbedReport(size, compressed, changes, done.height, *verdict)
    return Product(report, options.outputs.contents(cover, done.stego, done.file), notes_on(cover))
