"""Scoring cases against detectors. All work goes through the cache, so a killed run resumes."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from dcdt_cli.steganalysis import classify, detectors
from dcdt_cli.steganalysis.cache import Cache, digest
from dcdt_cli.steganalysis.case import COVER, STEGO, Case, Row
from dcdt_cli.steganalysis.pair import Pair, read_pair
from dcdt_cli.steganalysis.scoring import Outcomes
from dcdt_cli.steganalysis.splits import Splits
from dcdt_cli.support.arrays import AnyArray, Float32, Index
from dcdt_cli.support.defaults import NETWORK_STEPS
from dcdt_cli.support.errors import DcdtError
from dcdt_cli.support.fingerprint import fingerprint_of
from dcdt_cli.support.job import Job, Runner

_MOST_NETWORK_COVERS = 1000
_SAMPLES_AT_ONCE = 128

_Task = tuple[Pair, list[Row]]  # with the rows that the cache lacks
_Loaded = tuple[list[Row], bytes, bytes]  # with the cover's file and any stego image's


def fewest_pairs(tile_side: int | None) -> int:
    """How many covers it takes to train and test at all."""
    return 4 if tile_side else 10


@dataclass
class Experiment:
    """Where work runs and is kept. `on_failure` hears of each pair that has to be left out."""

    runner: Runner
    cache: Cache
    threads: int
    on_failure: Callable[[str, DcdtError], None]
    network_steps: int = NETWORK_STEPS
    device: str | None = None  # on which a network is trained
    _failed: set[Pair] = field(default_factory=set)
    _in_use: set[str] = field(default_factory=set)

    def release(self) -> None:
        """Let the cache drop the rows that were prepared so far, if it is over its limit."""
        self._in_use.clear()

    def with_network(self, case: Case, pairs: Sequence[Pair], names: Sequence[str]) -> Case:
        """The case, with a network if `names` need one. It learns from a quarter of the `pairs`."""
        if case.network or not any(map(detectors.needs_network, names)):
            return case
        from dcdt_cli.steganalysis.cnn import examples, training

        order = np.random.default_rng([case.seed, 1]).permutation(len(pairs))
        own = [pairs[index] for index in order[: min(len(pairs) // 4, _MOST_NETWORK_COVERS)]]
        with self.runner.meter("training the network") as advance:
            embedding, steps = examples.training_case(case), self.network_steps
            network = training.train(
                embedding, own, steps, self.cache, self.threads, advance, self.device
            )
        return replace(case, network=network)

    def prepare(self, case: Case, pairs: Sequence[Pair], names: Sequence[str]) -> list[Pair]:
        """Compute the features that the cache lacks. Returns the pairs that are usable."""
        sets = dict.fromkeys(part for name in names for part in detectors.parts(name))
        keys = {row: case.settings(row) for part in sets for row in _both_sides(part)}
        self._in_use.update(keys.values())
        self.cache.trim(keep=self._in_use)

        def missing(pair: Pair) -> list[Row]:
            return [r for r, key in keys.items() if not self.cache.has(key, case.content(r, pair))]

        kinds = self._check_given(case, pairs) if case.given else set()
        looked_up = self.runner.progress(iter(pairs), len(pairs), "cache", "image")
        tasks = [(p, rows) for p in looked_up if p not in self._failed and (rows := missing(p))]
        job = Job(_load, partial(_compute, case), partial(_store, self.cache, case, keys))
        kinds |= self._run(job, tasks, "features")

        usable = [pair for pair in pairs if pair not in self._failed]
        if len(usable) < fewest_pairs(case.tile_side):
            kind = kinds.pop() if len(kinds) == 1 else DcdtError
            raise kind(f"only {len(usable)} covers are left after those failures, too few to train")
        return usable

    def test(self, case: Case, pairs: Sequence[Pair], detector: str, classifier: str) -> Outcomes:
        """Train and test on prepared pairs."""
        keys = {r: case.settings(r) for p in detectors.parts(detector) for r in _both_sides(p)}
        code = fingerprint_of(f"steganalysis.{classifier}", alone=("steganalysis.experiment",))
        settings = repr(["scores", detector, list(keys.values()), classifier, case.seed, code])
        content = digest(*(pair.content for pair in pairs))
        photos = self._photos(case, pairs, next(iter(keys)))
        scores = self.cache.get(settings, content)
        if scores is None:
            # A network has learnt from some covers already, so no split may test on those.
            learnt = (
                case.network.covers if case.network and detectors.needs_network(detector) else ()
            )
            reserved = np.flatnonzero(np.isin([pair.cover_content for pair in pairs], learnt))
            with self.runner.meter(f"{detector}, {classifier}") as advance:
                features = self._features(case, keys, pairs, photos, advance)
                splits = Splits.of(photos, case.seed, reserved)
                sizes = [*_set_sizes(case, keys).values()]
                found = classify.train_and_test(
                    features, splits, classifier, self.threads, advance, sizes
                )
            scores = found.scores
            self.cache.put(settings, content, scores)
        return Outcomes(scores.reshape(-1, 2, len(photos)), photos)

    def _check_given(self, case: Case, pairs: Sequence[Pair]) -> set[type[DcdtError]]:
        """Leave out each given stego image that has another size or quality than its cover.

        Its features are cached under its own file alone, so they can't vouch for the pair.
        """
        key = repr(
            ["matches", case.plane_count, case.preparation, fingerprint_of("steganalysis.case")]
        )
        self._in_use.add(key)
        unchecked = [
            p for p in pairs if p not in self._failed and not self.cache.has(key, p.content)
        ]
        job = Job(_load, partial(_check, case), partial(_store_checked, self.cache, key))
        return self._run(job, [(pair, []) for pair in unchecked], "pairs")

    def _run(self, job: Job, tasks: list[_Task], label: str) -> set[type[DcdtError]]:
        """Leave out the pairs that fail, and return the kinds of their errors."""
        kinds = set()
        for (pair, _), error in self.runner.run(job, tasks, label):
            if error:
                kinds.add(type(error))
                self._failed.add(pair)
                self.on_failure(pair.cover, error)
        return kinds

    def _photos(self, case: Case, pairs: Sequence[Pair], row: Row) -> Index:
        """The number of the pair that each tile is from."""
        if case.tile_side is None:
            return np.arange(len(pairs))
        key, size = case.settings(row), _set_sizes(case, [row])[row.detector]
        counts = [len(self._row(key, case.content(row, pair))) // size for pair in pairs]
        return np.repeat(np.arange(len(pairs)), counts)

    def _features(
        self,
        case: Case,
        keys: dict[Row, str],
        pairs: Sequence[Pair],
        photos: Index,
        advance: Callable[[float], None],
    ) -> Float32:
        """(feature, cover or stego, tile)."""
        sizes = _set_sizes(case, keys)
        features = np.empty((sum(sizes.values()), 2, len(photos)), np.float32)
        parts = dict(zip(sizes, np.split(features, np.cumsum([*sizes.values()])[:-1]), strict=True))
        step = max(_SAMPLES_AT_ONCE * len(pairs) // len(photos), 1)
        for first in range(0, len(pairs), step):
            start, stop = np.searchsorted(photos, [first, first + step])
            for row, key in keys.items():
                found = [self._row(key, case.content(row, p)) for p in pairs[first : first + step]]
                table = np.concatenate(found).reshape(-1, sizes[row.detector])
                parts[row.detector][:, row.side, start:stop] = table.T
            advance(0)
        return features

    def _row(self, settings: str, content: str) -> AnyArray:
        row = self.cache.get(settings, content)
        if row is None:
            raise DcdtError(f"features vanished from the cache at {self.cache.folder}; run again")
        return row


def _set_sizes(case: Case, rows: Iterable[Row]) -> dict[str, int]:
    return {row.detector: case.plane_count * detectors.size_of(row.detector) for row in rows}


def _both_sides(detector: str) -> list[Row]:
    return [Row(detector, COVER), Row(detector, STEGO)]


def _load(task: _Task) -> _Loaded:
    return task[1], *read_pair(task[0])


def _check(case: Case, loaded: _Loaded) -> None:
    _, cover_file, stego_file = loaded
    case.stego(case.cover(cover_file), stego_file)


def _store_checked(cache: Cache, key: str, task: _Task, _: None) -> None:
    cache.put(key, task[0].content, np.empty(0))


def _compute(case: Case, loaded: _Loaded) -> list[Float32]:
    return case.rows(*loaded)


def _store(
    cache: Cache, case: Case, keys: dict[Row, str], task: _Task, rows: list[Float32]
) -> None:
    for row, values in zip(task[1], rows, strict=True):
        cache.put(keys[row], case.content(row, task[0]), values)
