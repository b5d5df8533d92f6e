"""How many bytes fit in each of some cover files."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

from dcdt_cli.batch import per_image
from dcdt_cli.batch.per_image import Outcome, Product, Task
from dcdt_cli.batch.runner import Batch
from dcdt_cli.jpeg.image import count_nzac, planes_of
from dcdt_cli.message.capacity import capacity
from dcdt_cli.workflows.covers import CoverFile, CoverOptions, notes_on


class CapacityReport(NamedTuple):
    """The capacity of one cover. It is not `usable` if even an empty message is too long."""

    bytes: int
    usable: bool
    max_bpnzac: float
    nzac: int
    quality: int


def capacity_of_files(
    batch: Batch, arguments: Sequence[str], covers: CoverOptions, max_payload: float
) -> Iterator[Outcome[CapacityReport]]:
    """Measure each cover."""
    tasks = [Task(source) for source in covers.find(batch, arguments)]
    compute = partial(_capacity, max_payload, batch.threads_for(len(tasks)))
    return per_image.execute(batch, tasks, covers.read, compute, "capacity")


def _capacity(max_payload: float, threads: int, file: CoverFile) -> Product[CapacityReport]:
    cover = file.decode()
    most = capacity(cover, file.scheme, max_payload, threads)
    nzac = count_nzac(planes_of(cover, file.scheme.channels))
    report = CapacityReport(max(most, 0), most >= 0, max_payload, nzac, cover.quality)
    return Product(report, warnings=notes_on(cover))
