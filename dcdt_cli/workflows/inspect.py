"""Judging each of some files as a cover."""

from collections.abc import Iterator, Sequence
from functools import partial

from dcdt_cli.batch import per_image
from dcdt_cli.batch.per_image import Outcome, Product, Task
from dcdt_cli.batch.runner import Batch
from dcdt_cli.safety.inspection import Inspection, inspect
from dcdt_cli.workflows.covers import CoverFile, CoverOptions, notes_on


def inspect_files(
    batch: Batch, arguments: Sequence[str], covers: CoverOptions, max_payload: float
) -> Iterator[Outcome[Inspection]]:
    """Inspect each cover, as it would be after the preparation that `covers` asks for."""
    tasks = [Task(source) for source in covers.find(batch, arguments)]
    compute = partial(_inspect, max_payload, batch.threads_for(len(tasks)))
    return per_image.execute(batch, tasks, covers.read, compute, "inspect")


def _inspect(max_payload: float, threads: int, file: CoverFile) -> Product[Inspection]:
    cover = file.decode()
    return Product(inspect(cover, file.scheme, max_payload, threads), warnings=notes_on(cover))
