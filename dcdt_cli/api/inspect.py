"""Judging a cover."""

from functools import partial
from typing import Any

from dcdt_cli.api.arguments import Paths, paths_in, take_batch, thread_count
from dcdt_cli.api.covers import cover_in, covers_of, scheme_of, stanza_bytes_of
from dcdt_cli.api.keys import Recipients
from dcdt_cli.batch import per_image
from dcdt_cli.batch.albums import distinct, profile_of
from dcdt_cli.batch.covers import STEGO_ENDING, CoverFile, notes_on
from dcdt_cli.batch.per_image import Product, Task
from dcdt_cli.batch.runner import Row
from dcdt_cli.costs.custom import ReadyCosts, SpatialCost
from dcdt_cli.costs.own_method import Function
from dcdt_cli.costs.paper.parameters import Parameters
from dcdt_cli.jpeg.image import Image
from dcdt_cli.sending import inspection
from dcdt_cli.sending.allocation import Album
from dcdt_cli.sending.inspection import Inspection
from dcdt_cli.support.defaults import DEFAULT_MAX_PAYLOAD
from dcdt_cli.support.files import StrPath


def inspect(
    cover: Image,
    *,
    recipients: Recipients = None,
    recipients_files: Paths | None = None,
    survive: str | None = None,
    method: str | Function | None = None,
    max_payload: float = DEFAULT_MAX_PAYLOAD,
    channels: str = "luma",
    costs: ReadyCosts | None = None,
    exponent: float | StrPath | None = None,
    spatial_cost: SpatialCost | None = None,
    ud_threshold: int = Parameters.threshold,
    ud_penalty: float = Parameters.penalty,
    side_informed: bool = True,
    jobs: int | None = None,
) -> Inspection:
    """Say whether an image is a good cover, and how long a message it can hide well.

    Parameters
    ----------
    cover : Image
        The image, read just as it will be for `embed`.
    method, max_payload, channels, costs, exponent, spatial_cost : optional
        As they will be given to `embed`.
    recipients, recipients_files, survive, ud_threshold, ud_penalty, side_informed, jobs : optional
        Likewise.

    Returns
    -------
    Inspection
        The image's size, quality and capacity, the advised size of a message, and the hazards.
        The advised size follows the square root law [1]_.

    Raises
    ------
    ImageError
        If the file's structure lets no coefficient change.

    References
    ----------
    .. [1] A. Ker, T. Pevný, J. Kodovský and J. Fridrich, "The square root law of steganographic
           capacity", ACM Workshop on Multimedia and Security, 2008.

    Examples
    --------
    >>> found = dcdt.inspect(dcdt.read("cover.jpg"))
    >>> found.advised_bytes < found.capacity_bytes
    True
    >>> dcdt.inspect(dcdt.read("cover.jpg", quality=90)).hazards
    ['recompressed']
    """
    costing = exponent, channels, costs, spatial_cost, ud_threshold, ud_penalty, side_informed
    scheme = scheme_of(method, *costing, survive, for_messages=True)
    stanza_bytes = stanza_bytes_of(recipients, recipients_files, survive)
    threads = thread_count(jobs)
    ready = cover_in(cover, scheme, threads)
    return inspection.inspect(ready, scheme, max_payload, stanza_bytes, threads)


def inspect_paths(
    covers: Paths,
    *,
    spread: bool = False,
    max_payload: float = DEFAULT_MAX_PAYLOAD,
    recipients: Recipients = None,
    recipients_files: Paths | None = None,
    **options: Any,
) -> list[Row]:
    """Do what `dcdt inspect` does: judge each of some files as a cover.

    Parameters
    ----------
    covers, spread, max_payload, recipients, recipients_files, options : optional
        As they will be given to `embed_paths`.

    Returns
    -------
    list of dict
        A row for each cover, as from `embed_paths`. With `spread` and several covers, a last row
        has the sizes for them all.

    Examples
    --------
    >>> dcdt.inspect_paths("cover.jpg", quality=90)[0]["hazards"]
    ['recompressed']
    """
    batch = take_batch(options)
    opening = covers_of(**options, for_messages=True)
    tasks = [Task(source) for source in opening.find(batch, paths_in(covers), STEGO_ENDING)]
    stanza_bytes = stanza_bytes_of(recipients, recipients_files, opening.scheme.survive)
    together = spread and len(tasks) > 1
    compute = partial(_inspect, max_payload, stanza_bytes, together, batch.threads_for(len(tasks)))
    done = per_image.execute(batch, tasks, opening.read, compute, "inspect")
    if together and done:
        sizes = Album([*distinct(batch, done).values()], stanza_bytes).sizes()
        batch.tell(sizes._asdict(), sizes)
    return batch.rows


def _inspect(
    max_payload: float, stanza_bytes: int, together: bool, threads: int, file: CoverFile
) -> Product:
    cover = file.decode(threads)
    found = inspection.inspect(cover, file.scheme, max_payload, stanza_bytes, threads)
    profile = profile_of(cover, file, max_payload, threads) if together else None
    return Product(found, warnings=notes_on(cover), extra=profile)
