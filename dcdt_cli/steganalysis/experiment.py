"""Scoring cases against detectors. All work goes through the cache, so a killed run resumes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from dcdt_cli.arrays import AnyArray, Float32
from dcdt_cli.errors import DcdtError, ImageError
from dcdt_cli.files import read_image
from dcdt_cli.job import Job, Runner
from dcdt_cli.steganalysis import classify, detectors
from dcdt_cli.steganalysis.cache import Cache, digest
from dcdt_cli.steganalysis.case import COVER, STEGO, Case, Row
from dcdt_cli.steganalysis.scoring import Score
from dcdt_cli.threads import spans

FEWEST_PAIRS = 10


class Pair(NamedTuple):
    """A cover and, if it is given, its stego image. `content` is the digest of both files."""

    cover: str
    stego: str | None
    content: str


@dataclass
class Experiment:
    """Where work runs and is kept. `on_failure` hears of each pair that has to be left out."""

    runner: Runner
    cache: Cache
    threads: int
    on_failure: Callable[[str, DcdtError], None]
    _failed: set[Pair] = field(default_factory=set)

    def prepare(self, case: Case, pairs: Sequence[Pair], names: Sequence[str]) -> list[Pair]:
        """Compute the features that the cache lacks. Returns the pairs that are usable."""
        sets = dict.fromkeys(part for name in names for part in detectors.parts(name))
        keys = {row: case.settings(row) for part in sets for row in _both_sides(part)}
        tasks = [
            (pair, missing)
            for pair in pairs
            if pair not in self._failed
            and (missing := [r for r, key in keys.items() if not self.cache.has(key, pair.content)])
        ]
        job = Job(_load, partial(_compute, case), partial(_store, self.cache, keys))
        kinds = set()
        for (pair, _), error in self.runner.run(job, tasks, "features"):
            if error:
                kinds.add(type(error))
                self._failed.add(pair)
                self.on_failure(pair.cover, error)
        usable = [pair for pair in pairs if pair not in self._failed]
        if len(usable) < FEWEST_PAIRS:
            kind = kinds.pop() if len(kinds) == 1 else DcdtError
            raise kind(f"only {len(usable)} covers are left after those failures, too few to train")
        return usable

    def score(self, case: Case, pairs: Sequence[Pair], detector: str, classifier: str) -> Score:
        """P_E on prepared pairs."""
        keys = [
            [case.settings(row) for row in _both_sides(part)] for part in detectors.parts(detector)
        ]
        settings = repr(["score", keys, classifier, case.seed])
        content = digest(*(pair.content for pair in pairs))
        kept = self.cache.get(settings, content)
        if kept is None:
            features = self._features(keys, pairs)
            watch = partial(
                self.runner.progress, total=classify.SPLITS, label=detector, unit="split"
            )
            score = classify.detection_error(features, classifier, case.seed, self.threads, watch)
            kept = np.concatenate(score, dtype=np.float32)
            self.cache.put(settings, content, kept)
        return Score(*np.split(kept.astype(np.float64), [classify.SPLITS]))

    def _features(self, keys: list[list[str]], pairs: Sequence[Pair]) -> Float32:
        def row(side: int, pair: Pair) -> AnyArray:
            found = [self.cache.get(sides[side], pair.content) for sides in keys]
            if any(part is None for part in found):
                raise DcdtError(f"features vanished from the cache at {self.cache.folder}")
            return np.concatenate(found)  # type: ignore[arg-type]

        features = np.empty((len(row(COVER, pairs[0])), 2, len(pairs)), np.float32)
        for side in (COVER, STEGO):
            for some in spans(len(pairs), 128):
                features[:, side, some] = np.array([row(side, pair) for pair in pairs[some]]).T
        return features


def _both_sides(detector: str) -> list[Row]:
    return [Row(detector, COVER), Row(detector, STEGO)]


def _load(task: tuple[Pair, list[Row]]) -> tuple[list[Row], bytes, bytes]:
    def read(path: str) -> bytes:
        with open(path, "rb") as file:
            return read_image(file)

    pair, rows = task
    cover, stego = read(pair.cover), read(pair.stego) if pair.stego else b""
    if digest(cover, stego) != pair.content:
        raise ImageError("it or its stego image changed during the run; run again to include it")
    return rows, cover, stego


def _compute(case: Case, loaded: tuple[list[Row], bytes, bytes]) -> list[Float32]:
    return case.rows(*loaded)


def _store(
    cache: Cache, keys: dict[Row, str], task: tuple[Pair, list[Row]], rows: list[Float32]
) -> None:
    for row, values in zip(task[1], rows, strict=True):
        cache.put(keys[row], task[0].content, values)
