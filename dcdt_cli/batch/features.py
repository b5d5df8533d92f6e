"""The steganalysis features of some images, a row for each."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from dcdt_cli.batch.inputs import Input
from dcdt_cli.batch.runner import Batch
from dcdt_cli.steganalysis import detectors
from dcdt_cli.steganalysis.cache import Cache, digest
from dcdt_cli.steganalysis.case import COVER, Case, Row
from dcdt_cli.steganalysis.own_code import with_own_code
from dcdt_cli.support.arrays import Float32
from dcdt_cli.support.errors import DcdtError
from dcdt_cli.support.job import Job


class _Work(NamedTuple):
    """A file under the digest of its content, and its feature sets."""

    content: str
    file: bytes
    cached: dict[Row, Float32]
    computed: dict[Row, Float32]


def feature_table(
    batch: Batch, inputs: Sequence[Input], case: Case, detector: str, cache: Cache | None
) -> tuple[Float32, list[str]]:
    """The rows of the usable images, and their paths.

    The cache has them under the same names as an experiment's covers, so each reuses the other's.
    """
    case = with_own_code(case, (source.read for source in inputs))
    rows = [Row(part, COVER) for part in detectors.parts(detector)]
    keys = {row: case.settings(row) for row in rows}
    job = Job(
        partial(_load, cache, keys), partial(_compute, case, rows), partial(_store, cache, keys)
    )
    table = np.empty((len(inputs), detectors.size_of(detector)), np.float32)
    names: list[str] = []
    for source, known in batch.run(job, inputs, "features"):
        if isinstance(known, DcdtError):
            batch.fail(source.path, known)
            continue
        table[len(names)] = np.concatenate([known[row] for row in rows])
        names.append(source.path)
    if cache:
        cache.trim(keep=keys.values())
    return table[: len(names)], names


def _load(cache: Cache | None, keys: dict[Row, str], source: Input) -> _Work:
    file = source.read()
    content = digest(file)
    found = {row: cache.get(key, content) for row, key in keys.items()} if cache else {}
    cached = {row: values for row, values in found.items() if values is not None}
    return _Work(content, file, cached, {})


def _compute(case: Case, rows: Sequence[Row], work: _Work) -> _Work:
    missing = [row for row in rows if row not in work.cached]
    computed = case.rows(missing, work.file, b"") if missing else []
    return work._replace(file=b"", computed=dict(zip(missing, computed, strict=True)))


def _store(cache: Cache | None, keys: dict[Row, str], _: Input, work: _Work) -> dict[Row, Float32]:
    if cache:
        for row, values in work.computed.items():
            cache.put(keys[row], work.content, values)
    return work.cached | work.computed
