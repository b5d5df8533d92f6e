"""Judging each of some files as a cover."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

from dcdt_cli.batch import per_image
from dcdt_cli.batch.per_image import Outcome, Product, Task
from dcdt_cli.batch.runner import Batch
from dcdt_cli.sending.inspection import Inspection, inspect
from dcdt_cli.spread.allocation import Survey
from dcdt_cli.workflows.covers import CoverFile, CoverOptions, notes_on
from dcdt_cli.workflows.stego_files import STEGO_ENDING


class InspectReport(NamedTuple):
    """One cover's inspection, and its survey if the covers are to be judged together too."""

    inspection: Inspection
    survey: Survey | None


def inspect_files(
    batch: Batch, arguments: Sequence[str], covers: CoverOptions, max_payload: float, together: bool
) -> Iterator[Outcome[InspectReport]]:
    """Inspect each cover, as it would be after the preparation that `covers` asks for."""
    tasks = [Task(source) for source in covers.find(batch, arguments, STEGO_ENDING)]
    surveying = together and len(tasks) > 1
    compute = partial(_inspect, max_payload, surveying, batch.threads_for(len(tasks)))
    return per_image.execute(batch, tasks, covers.read, compute, "inspect")


def _inspect(
    max_payload: float, surveying: bool, threads: int, file: CoverFile
) -> Product[InspectReport]:
    cover = file.decode()
    inspection = inspect(cover, file.scheme, max_payload, threads)
    survey = Survey.of(cover, file.scheme, max_payload, threads) if surveying else None
    return Product(InspectReport(inspection, survey), warnings=notes_on(cover))
