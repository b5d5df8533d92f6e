"""Spreading one message over several images."""

from collections.abc import Iterator, Sequence

from dcdt_cli.api.arguments import Attach, ImageSource, listed, message_from, opened, thread_count
from dcdt_cli.api.warning import warn_caller
from dcdt_cli.costs.methods import PAPER_METHOD
from dcdt_cli.costs.own_method import Function
from dcdt_cli.costs.scheme import Scheme
from dcdt_cli.embedding import Request
from dcdt_cli.jpeg.image import Image
from dcdt_cli.message import keys
from dcdt_cli.message.capacity import DEFAULT_MAX_PAYLOAD
from dcdt_cli.message.sender import CodeOptions
from dcdt_cli.spread import sending
from dcdt_cli.spread.allocation import Album, AlbumSizes, Survey
from dcdt_cli.support.errors import HazardWarning


def embed_spread(
    covers: Sequence[ImageSource],
    message: bytes | None = None,
    passphrase: str | None = None,
    *,
    text: str | None = None,
    attach: Attach | None = None,
    strict: bool = False,
    method: str | Function | None = None,
    height: int | None = None,
    max_payload: float = DEFAULT_MAX_PAYLOAD,
    channels: str = "luma",
    jobs: int | None = None,
) -> Iterator[Image]:
    """Hide one message in several images, which is the safe way to send something large.

    All share one λ [1]_, so busy images carry more, and poor ones little or nothing. The receiver
    gives the results, in any order, to `extract` or `extract_files`.

    Parameters
    ----------
    covers : sequence of Image or of paths
        The images. Paths are read twice, one at a time, so memory does not grow with their number.
    message, passphrase, text, attach, strict : optional
        As in `embed`.
    method, height, max_payload, channels, jobs : optional
        Likewise.

    Returns
    -------
    iterator of Image
        A stego image for each cover, in order. Each is made only when it is asked for.

    Raises
    ------
    CapacityError
        If the message does not fit.
    HazardError
        If `strict` is true, and the message or any cover has a hazard.

    References
    ----------
    .. [1] A. Ker, "Batch steganography and pooled steganalysis", Information Hiding, 2006.

    Examples
    --------
    >>> covers = ["cover.jpg", dcdt.read("cover.jpg", quality=90)]
    >>> stegos = list(dcdt.embed_spread(covers, text="hello", passphrase="a long passphrase"))
    >>> dcdt.extract(stegos[::-1], "a long passphrase")
    b'hello'
    """
    keys.normalize(passphrase)
    covers, scheme, threads = listed(covers), _scheme(method, channels), thread_count(jobs)
    code = CodeOptions(height, max_payload)
    request = Request(message_from(message, text, attach), code, passphrase is not None, strict)
    found = [sending.Candidate.of(opened(cover), scheme, max_payload, threads) for cover in covers]
    division = sending.divide(found, request)
    of_covers = {hazard.name: hazard for candidate in found for hazard in candidate.hazards}
    for hazard in (*of_covers.values(), *division.hazards):
        warn_caller(HazardWarning(hazard))
    return (
        sending.embed_part(opened(cover), scheme, part, code, passphrase, threads).stego
        for cover, part in zip(covers, division.parts, strict=True)
    )


def capacity_spread(
    covers: Sequence[ImageSource],
    *,
    method: str | Function | None = None,
    max_payload: float = DEFAULT_MAX_PAYLOAD,
    channels: str = "luma",
    jobs: int | None = None,
) -> AlbumSizes:
    """Say how long a message fits in several images together, and how long a one is advised.

    Parameters
    ----------
    covers, method, max_payload, channels, jobs : optional
        As they will be given to `embed_spread`.

    Returns
    -------
    named tuple
        `covers`, their number; `capacity_bytes`; and `advised_bytes`. The last is less than the
        sum of the covers' own, because a detector can pool its evidence from all of them.

    Raises
    ------
    UsageError
        If an argument is out of range.

    Examples
    --------
    >>> sizes = dcdt.capacity_spread(["cover.jpg", "cover.jpg"])
    >>> sizes.capacity_bytes > dcdt.capacity(dcdt.read("cover.jpg"))
    True
    """
    scheme, threads = _scheme(method, channels), thread_count(jobs)
    return Album(
        [Survey.of(opened(c), scheme, max_payload, threads) for c in listed(covers)]
    ).sizes()


def _scheme(method: str | Function | None, channels: str) -> Scheme:
    return Scheme(method or PAPER_METHOD, channels=channels).for_messages(method is not None)
