"""Gathering the covers of an experiment: by quality, without repeats, each with its stego image."""

import os
from collections.abc import Callable, Sequence
from statistics import median_low

from dcdt_cli.batch.covers import STEGO_ENDING
from dcdt_cli.batch.inputs import Input, find_inputs
from dcdt_cli.batch.outputs import without_outputs
from dcdt_cli.batch.runner import Batch
from dcdt_cli.jpeg import markers, reader
from dcdt_cli.jpeg.quality import estimate_quality
from dcdt_cli.originals.preparation import Preparation
from dcdt_cli.steganalysis.cache import digest
from dcdt_cli.steganalysis.conditions import Conditions
from dcdt_cli.steganalysis.experiment import fewest_pairs
from dcdt_cli.steganalysis.pair import Pair
from dcdt_cli.support.defaults import RESIZE_QUALITY
from dcdt_cli.support.errors import DcdtError, ImageError, UsageError
from dcdt_cli.support.files import STREAM
from dcdt_cli.support.job import attempt

_RELIABLE = 500
_NEAR_QUALITIES = 3

_Groups = dict[int, list[Pair]]
_Warn = Callable[[str], None]


def by_quality(batch: Batch, conditions: Conditions, stegos: str | None = None) -> _Groups:
    """The pairs at each quality: JPEGs at their own, or pictures at each that is asked for."""
    if STREAM in conditions.covers:
        raise UsageError("an experiment reads its covers many times, so not from standard input")
    warn = batch.reporter.warn
    preparation = conditions.preparation(next(iter(conditions.qualities), RESIZE_QUALITY))
    twins = _stegos_by_stem(stegos, warn) if stegos else None
    found: list[tuple[int, Pair]] = []
    for source in _sources(conditions.covers, preparation, warn):
        surveyed = attempt(_survey, twins, preparation.compresses, source)
        if isinstance(surveyed, DcdtError):
            batch.reporter.fail(source.path, surveyed)
        else:
            found.append(surveyed)

    groups = _grouped(_without_repeats(found, warn), _NEAR_QUALITIES if conditions.tile_side else 0)
    groups = _large_enough(groups, fewest_pairs(conditions.tile_side), warn)
    if (fewest := min(map(len, groups.values()))) < _RELIABLE and not conditions.tile_side:
        count = f"{fewest} covers" + (" at one quality" if len(groups) > 1 else "")
        warn(f"only {count}: a detector trained on so few errs far more than a real one")
    if any(pair.stego and os.path.samefile(pair.cover, pair.stego) for _, pair in found):
        warn("some covers are their own stego images, which no detector can tell apart")
    if preparation.compresses:
        return dict.fromkeys(conditions.qualities or [RESIZE_QUALITY], groups[0])
    return groups


def _sources(arguments: Sequence[str], preparation: Preparation, warn: _Warn) -> list[Input]:
    found = [find_inputs([argument], warn, preparation) for argument in arguments]
    folders = [without_outputs(some, STEGO_ENDING, warn) for some in found if some[0].in_folder]
    loose = [some[0] for some in found if not some[0].in_folder]
    return [source for some in (*folders, loose) for source in some]


def _without_repeats(found: Sequence[tuple[int, Pair]], warn: _Warn) -> list[tuple[int, Pair]]:
    unique: dict[str, tuple[int, Pair]] = {}
    for quality, pair in found:
        unique.setdefault(pair.content, (quality, pair))
    if repeats := len(found) - len(unique):
        warn(f"{repeats} repeated covers are left out: copies would fall on both sides of a split")
    return list(unique.values())


def _grouped(found: Sequence[tuple[int, Pair]], gap: int) -> _Groups:
    """Qualities up to `gap` apart count as their median, as a camera fits a table to each photo."""
    runs: list[list[int]] = []
    for quality in sorted(quality for quality, _ in found):
        if not runs or quality - runs[-1][-1] > gap:
            runs.append([])
        runs[-1].append(quality)
    return {median_low(run): [p for q, p in found if run[0] <= q <= run[-1]] for run in runs}


def _large_enough(groups: _Groups, fewest: int, warn: _Warn) -> _Groups:
    small = {quality: len(pairs) for quality, pairs in groups.items() if len(pairs) < fewest}
    if len(small) == len(groups):
        where = " at any one quality" if len(groups) > 1 else ""
        raise UsageError(
            f"too few covers: {max(small.values(), default=0)} usable{where}, where training takes"
            f" at least {fewest}, and thousands for a figure to rely on"
        )
    if small:
        counts = ", ".join(f"{count} at {quality}" for quality, count in small.items())
        warn(f"each quality is scored apart, and these have too few covers for that: {counts}")
    return {quality: pairs for quality, pairs in groups.items() if quality not in small}


def _stegos_by_stem(folder: str, warn: _Warn) -> dict[str, Input]:
    found: dict[str, Input] = {}
    for source in find_inputs([folder], warn, Preparation()):
        if found.setdefault(source.stem, source) is not source:
            raise UsageError(f"{found[source.stem].path} and {source.path} have the same name")
    return found


def _survey(twins: dict[str, Input] | None, originals: bool, cover: Input) -> tuple[int, Pair]:
    data = cover.read()
    quality = 0 if originals else estimate_quality(reader.steps_of(markers.parse(data).quant[0]))
    if twins is None:
        return quality, Pair(cover.path, digest(data))
    stego = twins.get(f"{cover.stem}.stego") or twins.get(cover.stem)
    if not stego:
        raise ImageError("no stego image has its name")
    return quality, Pair(cover.path, digest(data), stego.path, digest(stego.read()))
