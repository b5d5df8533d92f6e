"""What a set of cover files can carry between them."""

from collections.abc import Sequence
from functools import partial

from dcdt_cli.batch import per_image
from dcdt_cli.batch.per_image import Task
from dcdt_cli.batch.runner import Batch
from dcdt_cli.spread.allocation import Album, AlbumSizes, Survey
from dcdt_cli.workflows.covers import CoverFile, CoverOptions
from dcdt_cli.workflows.stego_files import STEGO_ENDING


def sizes_of_files(
    batch: Batch, arguments: Sequence[str], covers: CoverOptions, max_payload: float
) -> AlbumSizes:
    """The capacity and the advised size of the usable covers, for a message spread over them."""
    tasks = [Task(source) for source in covers.find(batch, arguments, STEGO_ENDING)]
    compute = partial(_survey, max_payload, batch.threads_for(len(tasks)))
    surveyed = per_image.survey(batch, tasks, covers.read, compute, "survey")
    return Album([survey for _, survey in surveyed]).sizes()


def _survey(max_payload: float, threads: int, file: CoverFile) -> Survey:
    return Survey.of(file.decode(), file.scheme, max_payload, threads)
