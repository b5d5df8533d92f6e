"""How many bytes fit."""

from functools import partial
from typing import Any, NamedTuple

from dcdt_cli.api.arguments import Paths, paths_in, take_batch, thread_count
from dcdt_cli.api.covers import cover_in, covers_of, scheme_of, stanza_bytes_of
from dcdt_cli.api.keys import Recipients
from dcdt_cli.batch import per_image
from dcdt_cli.batch.albums import profiles_of
from dcdt_cli.batch.covers import STEGO_ENDING, CoverFile, notes_on
from dcdt_cli.batch.per_image import Product, Task
from dcdt_cli.batch.runner import Row
from dcdt_cli.costs.custom import ReadyCosts, SpatialCost
from dcdt_cli.costs.own_method import Function
from dcdt_cli.costs.paper.parameters import Parameters
from dcdt_cli.costs.scheme import Scheme
from dcdt_cli.jpeg.image import Image, count_nzac, planes_of
from dcdt_cli.modes import table
from dcdt_cli.sending.allocation import Album
from dcdt_cli.support.defaults import DEFAULT_MAX_PAYLOAD
from dcdt_cli.support.files import StrPath


class Capacity(NamedTuple):
    """The capacity of one cover. It is not `usable` if even an empty message is too long."""

    bytes: int
    usable: bool
    max_bpnzac: float
    nzac: int
    quality: int

    @classmethod
    def of(
        cls, cover: Image, scheme: Scheme, max_payload: float, stanza_bytes: int, threads: int
    ) -> "Capacity":
        """Measure a cover."""
        most = table.capacity(cover, scheme, max_payload, threads) - stanza_bytes
        nzac = count_nzac(planes_of(cover, scheme.channels))
        return cls(max(most, 0), most >= 0, max_payload, nzac, cover.quality)

    def fields(self) -> Row:
        """The keys for JSON."""
        return self._asdict()


def capacity(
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
) -> int:
    """Say how many bytes fit in an image. This is what fits, not what is safe: see `inspect`.

    Parameters
    ----------
    cover : Image
        The image.
    method, max_payload, channels, costs, exponent, spatial_cost : optional
        As they will be given to `embed`.
    recipients, recipients_files, survive, ud_threshold, ud_penalty, side_informed, jobs : optional
        Likewise.

    Returns
    -------
    int
        The most random bytes that `embed` takes; a message that compresses may be longer. It is
        also 0 if nothing fits.

    Raises
    ------
    UsageError
        If an argument is out of range.

    Examples
    --------
    At 0.5 bits per non-zero AC coefficient, less 38 bytes of framing:

    >>> cover = dcdt.read("cover.jpg")
    >>> dcdt.capacity(cover) == cover.nzac // 16 - 38
    True
    """
    costing = exponent, channels, costs, spatial_cost, ud_threshold, ud_penalty, side_informed
    scheme = scheme_of(method, *costing, survive, for_messages=True)
    stanza_bytes = stanza_bytes_of(recipients, recipients_files, survive)
    threads = thread_count(jobs)
    ready = cover_in(cover, scheme, threads)
    return Capacity.of(ready, scheme, max_payload, stanza_bytes, threads).bytes


def capacity_paths(
    covers: Paths,
    *,
    spread: bool = False,
    max_payload: float = DEFAULT_MAX_PAYLOAD,
    recipients: Recipients = None,
    recipients_files: Paths | None = None,
    **options: Any,
) -> list[Row]:
    """Do what `dcdt capacity` does: say how many bytes fit in each of some files.

    Parameters
    ----------
    covers, spread, max_payload, recipients, recipients_files, options : optional
        As they will be given to `embed_paths`.

    Returns
    -------
    list of dict
        A row for each cover, as from `embed_paths`, or with `spread` one row for them all.

    Examples
    --------
    >>> dcdt.capacity_paths("cover.jpg")[0]["usable"]
    True
    """
    batch = take_batch(options)
    opening = covers_of(**options, for_messages=True)
    stanza_bytes = stanza_bytes_of(recipients, recipients_files, opening.scheme.survive)
    inputs = opening.find(batch, paths_in(covers), *[STEGO_ENDING] * spread)
    tasks = [Task(source) for source in inputs]
    if spread:
        profiles = profiles_of(batch, tasks, opening, max_payload)
        sizes = Album([*profiles.values()], stanza_bytes).sizes()
        batch.tell(dict(zip(("covers", "bytes", "advised_bytes"), sizes, strict=True)), sizes)
    else:
        compute = partial(_capacity, max_payload, stanza_bytes, batch.threads_for(len(tasks)))
        per_image.execute(batch, tasks, opening.read, compute, "capacity")
    return batch.rows


def _capacity(max_payload: float, stanza_bytes: int, threads: int, file: CoverFile) -> Product:
    cover = file.decode(threads)
    found = Capacity.of(cover, file.scheme, max_payload, stanza_bytes, threads)
    return Product(found, warnings=notes_on(cover))
