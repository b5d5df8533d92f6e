"""One message over some cover files: judging them together, and embedding its parts."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial

from dcdt_cli.batch import per_image
from dcdt_cli.batch.covers import CoverFile, Covers, stego_product
from dcdt_cli.batch.inputs import Input
from dcdt_cli.batch.per_image import Product, Task
from dcdt_cli.batch.runner import Batch
from dcdt_cli.jpeg.image import Image
from dcdt_cli.sending import album
from dcdt_cli.sending.album import Part
from dcdt_cli.sending.allocation import Profile
from dcdt_cli.sending.embed import Settings
from dcdt_cli.sending.repeats import Digests, Repeats, digests_of
from dcdt_cli.support.errors import DcdtError

Profiled = tuple[Profile, Digests]


def profile_of(cover: Image, file: CoverFile, max_payload: float, threads: int) -> Profiled:
    """What an album needs to know of one cover."""
    return Profile.of(cover, file.scheme, max_payload, threads), digests_of(cover, file.data)


def distinct(batch: Batch, found: Iterable[tuple[Task, Profiled]]) -> dict[Task, Profile]:
    """The profile of each photo, without any second copy of it."""
    profiles, repeats = {}, Repeats()
    for task, (profile, digests) in found:
        if first := repeats.earlier(task.source.path, digests):
            batch.reporter.warn(
                f"{task.source.path} is left out, because it is the same photo as {first};"
                " don't send it, since comparing the two would show the changes"
            )
        else:
            profiles[task] = profile
    return profiles


def profiles_of(
    batch: Batch, tasks: Sequence[Task], covers: Covers, max_payload: float
) -> dict[Task, Profile]:
    """The profile of each usable photo."""
    compute = partial(_profile, max_payload, batch.threads_for(len(tasks)))
    return distinct(batch, per_image.gather(batch, tasks, covers.read, compute, "survey"))


def spread_over(
    batch: Batch, tasks: Sequence[Task], covers: Covers, settings: Settings, with_changes: bool
) -> None:
    """Write a stego file for each usable photo. Nothing is written unless the message fits."""
    profiles = profiles_of(batch, tasks, covers, settings.max_payload)
    if not profiles:
        return
    divided = album.divide([*profiles.values()], settings, covers.scheme.survive)
    parts = {task.source: part for task, part in zip(profiles, divided, strict=True)}
    settings.recipient.answer()
    load = partial(_load, covers, parts)
    compute = partial(_embed, settings, with_changes, batch.threads_for(len(parts)))
    for task, _ in per_image.execute(batch, [*profiles], load, compute, "embed", durable=True):
        del parts[task.source]
    if unwritten := sum(part.load.cargo is not None for part in parts.values()):
        raise DcdtError(
            f"{unwritten} of the parts could not be written, so the message can't be"
            " extracted from the others; mend that, and run again with --force"
        )


def _profile(max_payload: float, threads: int, file: CoverFile) -> Profiled:
    return profile_of(file.decode(threads), file, max_payload, threads)


def _load(covers: Covers, parts: Mapping[Input, Part], source: Input) -> tuple[CoverFile, Part]:
    return covers.read(source), parts[source]


def _embed(
    settings: Settings, with_changes: bool, threads: int, loaded: tuple[CoverFile, Part]
) -> Product:
    file, part = loaded
    cover = file.decode(threads)
    stego = album.embed_part(cover, file.scheme, part, settings, threads)
    return stego_product(cover, stego, with_changes)
