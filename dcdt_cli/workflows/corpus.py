"""Gathering the covers of an experiment: one quality, no duplicates, each with its stego image."""

import os
from collections import Counter
from collections.abc import Callable, Sequence

from dcdt_cli.batch.inputs import STREAM, Input, find_inputs
from dcdt_cli.batch.outputs import without_outputs
from dcdt_cli.batch.runner import Batch
from dcdt_cli.errors import DcdtError, ImageError, UsageError
from dcdt_cli.job import attempt
from dcdt_cli.jpeg import markers, reader
from dcdt_cli.jpeg.quality import estimate_quality
from dcdt_cli.originals.preparation import Preparation
from dcdt_cli.steganalysis.cache import digest
from dcdt_cli.steganalysis.experiment import FEWEST_PAIRS, Pair
from dcdt_cli.workflows.stego_files import STEGO_ENDING

_RELIABLE = 500


def by_quality(
    batch: Batch,
    arguments: Sequence[str],
    qualities: Sequence[int],
    stegos: str | None = None,
) -> dict[int, list[Pair]]:
    """The pairs at each quality: originals at each of `qualities`, or else JPEGs at their own.

    JPEGs may differ in quality only from one folder to the next.
    """
    if STREAM in arguments:
        raise UsageError("an experiment reads its covers many times, so not from standard input")
    warn = batch.reporter.warn
    preparation = Preparation(quality=qualities[0] if qualities else None)
    twins = _stegos_by_stem(stegos, warn) if stegos else None
    groups: dict[int, dict[str, Pair]] = {}
    sources = [find_inputs([argument], warn, preparation) for argument in arguments]
    loose = [found[0] for found in sources if not found[0].in_folder]
    count = 0
    for inputs in [*(found for found in sources if found[0].in_folder), loose]:
        inputs = without_outputs(inputs, STEGO_ENDING, warn)
        seen: Counter[int] = Counter()
        for source in inputs:
            found = attempt(_survey, twins, bool(qualities), source)
            if isinstance(found, DcdtError):
                batch.reporter.fail(source.path, found)
                continue
            quality, pair = found
            seen[quality] += 1
            groups.setdefault(quality, {}).setdefault(pair.content, pair)
        _check_one_quality(seen)
        count += seen.total()

    if repeats := count - sum(map(len, groups.values())):
        warn(f"{repeats} repeated covers are left out: copies would fall on both sides of a split")
    fewest = min(map(len, groups.values()), default=0)
    if fewest < FEWEST_PAIRS:
        raise UsageError(
            f"too few covers: {fewest} usable, where training takes at least {FEWEST_PAIRS},"
            " and thousands for a figure to rely on"
        )
    if fewest < _RELIABLE:
        warn(f"only {fewest} covers: a detector trained on so few errs far more than a real one")
    if any(
        pair.stego and os.path.samefile(pair.cover, pair.stego)
        for g in groups.values()
        for pair in g.values()
    ):
        warn("some covers are their own stego images, which no detector can tell apart")
    if qualities:
        return {quality: list(groups[0].values()) for quality in qualities}
    return {quality: list(groups[quality].values()) for quality in sorted(groups)}


def _check_one_quality(seen: Counter[int]) -> None:
    if len(seen) > 1:
        counts = ", ".join(f"{count} at {quality}" for quality, count in seen.most_common(5))
        raise UsageError(
            f"the covers have mixed qualities ({counts}{', ...' if len(seen) > 5 else ''});"
            " a detector is trained for one, so give each quality a folder of its own"
        )


def _stegos_by_stem(folder: str, warn: Callable[[str], None]) -> dict[str, Input]:
    found: dict[str, Input] = {}
    for source in find_inputs([folder], warn):
        if found.setdefault(source.stem, source) is not source:
            raise UsageError(f"{found[source.stem].path} and {source.path} have the same name")
    return found


def _survey(twins: dict[str, Input] | None, originals: bool, cover: Input) -> tuple[int, Pair]:
    data = cover.read()
    quality = 0 if originals else estimate_quality(reader.steps_of(markers.parse(data).quant[0]))
    if twins is None:
        return quality, Pair(cover.path, None, digest(data, b""))
    stego = twins.get(f"{cover.stem}.stego") or twins.get(cover.stem)
    if not stego:
        raise ImageError("no stego image has its name")
    return quality, Pair(cover.path, stego.path, digest(data, stego.read()))
