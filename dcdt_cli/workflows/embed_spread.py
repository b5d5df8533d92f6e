"""Spreading one message over some cover files."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

from dcdt_cli.batch import per_image
from dcdt_cli.batch.inputs import Input
from dcdt_cli.batch.per_image import Outcome, Product
from dcdt_cli.batch.runner import Batch
from dcdt_cli.message.sender import CodeOptions
from dcdt_cli.spread import sending
from dcdt_cli.spread.sending import Candidate, Part
from dcdt_cli.support.errors import DcdtError, Hazard, UsageError
from dcdt_cli.workflows.covers import CoverFile, CoverOptions, notes_on
from dcdt_cli.workflows.embed import EmbedOptions, EmbedReport
from dcdt_cli.workflows.passphrase import Passphrase
from dcdt_cli.workflows.stego_files import Changes, StegoOutputs


def spread_over_files(
    batch: Batch, arguments: Sequence[str], options: EmbedOptions, passphrase: Passphrase
) -> Iterator[Outcome[EmbedReport]]:
    """Write a stego file for each usable cover. Nothing is written unless the message fits."""
    if batch.skip_existing:
        raise UsageError("--spread can't resume, since all parts share a secret; use --force")
    tasks = options.plan(batch, arguments, passphrase)
    request, threads = options.request, batch.threads_for(len(tasks))
    look = partial(_look, request.code.max_payload, threads)
    usable = list(per_image.survey(batch, tasks, options.covers.read, look, "survey"))
    if not usable:
        return
    division = sending.divide([candidate for _, candidate in usable], request)

    parts = {task.source: part for (task, _), part in zip(usable, division.parts, strict=True)}
    hazards = {task.source: found.hazards + division.hazards for task, found in usable}
    load = partial(_load, options.covers, parts)
    compute = partial(_embed, request.code, options.outputs, passphrase.get(), threads)
    unwritten = {source for source, part in parts.items() if part}
    tasks = [task for task, _ in usable]
    for task, report in per_image.execute(batch, tasks, load, compute, "embed", durable=True):
        unwritten.discard(task.source)
        yield Outcome(
            task, report and _judged(report, division.advised_bytes, hazards[task.source])
        )
    if unwritten:
        raise DcdtError(
            f"{len(unwritten)} of the parts could not be written, so the message can't be"
            " extracted from the others; mend that, and run again with --force"
        )


def _look(max_payload: float, threads: int, file: CoverFile) -> Candidate:
    return Candidate.of(file.decode(), file.scheme, max_payload, threads)


def _load(
    covers: CoverOptions, parts: Mapping[Input, Part | None], source: Input
) -> tuple[CoverFile, Part | None]:
    return covers.read(source), parts[source]


def _embed(
    code: CodeOptions,
    outputs: StegoOutputs,
    passphrase: str | None,
    threads: int,
    loaded: tuple[CoverFile, Part | None],
) -> Product[EmbedReport]:
    file, part = loaded
    cover = file.decode()
    done = sending.embed_part(cover, file.scheme, part, code, passphrase, threads)
    changes = Changes.between(cover, done.stego, done.scheme, part.content.bits if part else 0)
    compressed = bool(part and part.content.compressed)
    report = EmbedReport(part.piece_bytes if part else 0, compressed, changes, done.height)
    return Product(report, outputs.contents(cover, done.stego, done.file), notes_on(cover))


def _judged(report: EmbedReport, advised: int, hazards: tuple[Hazard, ...]) -> EmbedReport:
    return report._replace(advised_bytes=advised, hazards=hazards)
