"""Spreading one message over several images."""

from collections.abc import Iterator, Sequence

from dcdt_cli.api.arguments import ImageSource, Paths, thread_count, warn_caller
from dcdt_cli.api.covers import album_of, cover_in, scheme_of, stanza_bytes_of
from dcdt_cli.api.keys import Recipients, public_keys_of, recipient_of
from dcdt_cli.api.messages import Attach, message_of
from dcdt_cli.costs.custom import ReadyCosts, SpatialCost
from dcdt_cli.costs.own_method import Function
from dcdt_cli.costs.paper.parameters import Parameters
from dcdt_cli.costs.scheme import Scheme
from dcdt_cli.sending import album, surviving
from dcdt_cli.sending.allocation import Album, AlbumSizes, Profile
from dcdt_cli.sending.embed import Settings
from dcdt_cli.sending.repeats import Repeats, digests_of
from dcdt_cli.sending.report import Stego
from dcdt_cli.support.defaults import DEFAULT_MAX_PAYLOAD
from dcdt_cli.support.errors import HazardWarning
from dcdt_cli.support.files import StrPath


def embed_spread(
    covers: Sequence[ImageSource],
    message: bytes | None = None,
    passphrase: str | None = None,
    *,
    text: str | None = None,
    attach: Attach | None = None,
    recipients: Recipients = None,
    recipients_files: Paths | None = None,
    strict: bool = False,
    survive: str | None = None,
    method: str | Function | None = None,
    height: int | None = None,
    max_payload: float = DEFAULT_MAX_PAYLOAD,
    channels: str = "luma",
    costs: ReadyCosts | None = None,
    exponent: float | StrPath | None = None,
    spatial_cost: SpatialCost | None = None,
    ud_threshold: int = Parameters.threshold,
    ud_penalty: float = Parameters.penalty,
    side_informed: bool = True,
    jobs: int | None = None,
) -> Iterator[Stego]:
    """Hide one message in several images, which is the safe way to send something large.

    All share one λ [1]_, so busy images carry more, and poor ones little or nothing. The receiver
    gives the results, in any order, to `extract` or `extract_files`.

    Parameters
    ----------
    covers : sequence of Image or of paths
        The images. Paths are read twice, one at a time, so memory does not grow with their number.
    message, passphrase, text, attach, recipients, recipients_files, strict : optional
        As in `embed`.
    survive, method, height, max_payload, channels, costs, exponent, spatial_cost : optional
        Likewise.
    ud_threshold, ud_penalty, side_informed, jobs : optional
        Likewise.

    Returns
    -------
    iterator of Stego
        A stego image for each cover, in order. Each is made only when it is asked for. A photo
        that is given twice gets a warning and the same result twice, since two different results
        could be compared.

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
    costing = exponent, channels, costs, spatial_cost, ud_threshold, ud_penalty, side_informed
    scheme = scheme_of(method, *costing, survive, for_messages=True)
    public_keys = public_keys_of(recipients, recipients_files)
    surviving.check(survive, {"recipients": public_keys, "height": height})
    settings = Settings(
        message_of(message, text, attach),
        recipient_of(passphrase, public_keys, survive=survive),
        strict,
        height,
        max_payload,
        stanza_bytes=public_keys.stanza_bytes if public_keys else 0,
    )
    sources, threads = album_of(covers), thread_count(jobs)
    profiles, firsts = _profiles(sources, scheme, max_payload, threads)
    parts = dict(zip(profiles, album.divide([*profiles.values()], settings, survive), strict=True))
    for hazard in {h.name: h for part in parts.values() for h in part.load.hazards}.values():
        warn_caller(HazardWarning(hazard))

    def stegos() -> Iterator[Stego]:
        repeated = {first for number, first in enumerate(firsts) if first != number}
        kept: dict[int, Stego] = {}
        for first in firsts:
            stego = kept.get(first) or album.embed_part(
                cover_in(sources[first], scheme, threads), scheme, parts[first], settings, threads
            )
            if first in repeated:
                kept[first] = stego
            yield stego

    return stegos()


def capacity_spread(
    covers: Sequence[ImageSource],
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
) -> AlbumSizes:
    """Say how long a message fits in several images together, and how long a one is advised.

    Parameters
    ----------
    covers, method, max_payload, channels, costs, exponent, spatial_cost : optional
        As they will be given to `embed_spread`.
    recipients, recipients_files, survive, ud_threshold, ud_penalty, side_informed, jobs : optional
        Likewise.

    Returns
    -------
    named tuple
        `covers`, the number of different photos; `capacity_bytes`; and `advised_bytes`. The
        last allows for a detector that pools its evidence from all of them.

    Raises
    ------
    UsageError
        If an argument is out of range.

    Examples
    --------
    >>> sizes = dcdt.capacity_spread(["cover.jpg", dcdt.read("cover.jpg", quality=90)])
    >>> sizes.capacity_bytes > dcdt.capacity(dcdt.read("cover.jpg"))
    True
    """
    costing = exponent, channels, costs, spatial_cost, ud_threshold, ud_penalty, side_informed
    scheme = scheme_of(method, *costing, survive, for_messages=True)
    profiles, _ = _profiles(album_of(covers), scheme, max_payload, thread_count(jobs))
    stanza_bytes = stanza_bytes_of(recipients, recipients_files, survive)
    return Album([*profiles.values()], stanza_bytes).sizes()


def _profiles(
    sources: Sequence[ImageSource], scheme: Scheme, max_payload: float, threads: int
) -> tuple[dict[int, Profile], list[int]]:
    """Each different photo's profile by its number, and for each source the number of its photo."""
    profiles, firsts, repeats = {}, [], Repeats()
    for number, cover in enumerate(cover_in(source, scheme, threads) for source in sources):
        firsts.append(int(repeats.earlier(str(number), digests_of(cover)) or number))
        if firsts[-1] == number:
            profiles[number] = Profile.of(cover, scheme, max_payload, threads)
        else:
            warn_caller(
                f"covers[{number}] is the same photo as covers[{firsts[-1]}], so it counts once"
            )
    return profiles, firsts
