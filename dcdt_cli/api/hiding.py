"""Judging a cover, and hiding a message in it."""

from dcdt_cli import embedding
from dcdt_cli.api.arguments import Attach, message_from, thread_count
from dcdt_cli.api.arrays import as_image
from dcdt_cli.api.warning import warn_caller
from dcdt_cli.costs.custom import ReadyCosts, SpatialCost
from dcdt_cli.costs.methods import PAPER_METHOD
from dcdt_cli.costs.own_method import Function
from dcdt_cli.costs.paper.dependent import Parameters
from dcdt_cli.costs.scheme import Scheme
from dcdt_cli.jpeg.image import Image
from dcdt_cli.message import capacity as limits
from dcdt_cli.message import keys
from dcdt_cli.message.capacity import DEFAULT_MAX_PAYLOAD
from dcdt_cli.message.sender import CodeOptions
from dcdt_cli.sending import inspection
from dcdt_cli.sending.inspection import Inspection
from dcdt_cli.support.errors import HazardWarning
from dcdt_cli.support.files import StrPath


def embed(
    cover: Image,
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
    costs: ReadyCosts | None = None,
    exponent: float | StrPath | None = None,
    spatial_cost: SpatialCost | None = None,
    ud_threshold: int = Parameters.threshold,
    ud_penalty: float = Parameters.penalty,
    side_informed: bool = True,
    jobs: int | None = None,
) -> Image:
    """Hide a message in an image, with a syndrome-trellis code [1]_.

    The result is encoded as a file and the message is read back from that, as in `dcdt embed`.

    Parameters
    ----------
    cover : Image
        The image to hide the message in.
    message : bytes, optional
        What to hide, unless `text` or `attach` is given. It is compressed if that helps.
    passphrase : str, optional
        Encrypts the message. Without one, anyone can extract it.
    text : str, optional
        Text to hide instead.
    attach : list of paths, or dict of str to bytes, optional
        Files and folders to hide instead, with their names.
    strict : bool, optional
        Raise HazardError on any hazard, instead of warning of it.
    method : str or callable, optional
        The cost function, which decides where the changes go. The receiver need not know it. The
        default is "dcdt-plus", or "dcdt-hill" with an exponent or own costs.
    height : int, optional
        The code's constraint height, from 6 to 15. Raising it by one doubles the coding time, and
        lowers the total cost of the changes by about 1%. By default it is 12 for a long message,
        and up to 15 for a short one.
    max_payload : float, optional
        The highest payload to allow, in bits per non-zero AC coefficient (bpnzAC).
    channels, costs : optional
        As in `simulate`.
    exponent, spatial_cost, ud_threshold, ud_penalty, side_informed, jobs : optional
        As in `cost`.

    Returns
    -------
    Image
        The stego image. Save it with `write`.

    Raises
    ------
    CapacityError
        If the message does not fit.
    HazardError
        If `strict` is true and there is a hazard.
    UsageError
        If an argument is out of range.

    Warns
    -----
    HazardWarning
        For each hazard of the cover, as `inspect` lists them, and for "payload" (a message over
        the advised size), "no-passphrase" and "empty-message".

    References
    ----------
    .. [1] T. Filler, J. Judas and J. Fridrich, "Minimizing additive distortion in steganography
           using syndrome-trellis codes", IEEE Trans. Information Forensics and Security, 2011.

    Examples
    --------
    >>> stego = dcdt.embed(dcdt.read("cover.jpg"), b"hello", "a long passphrase")
    >>> dcdt.extract(stego, "a long passphrase")
    b'hello'
    """
    parameters = Parameters(ud_threshold, ud_penalty)
    scheme = _scheme(method, exponent, channels, spatial_cost, costs, parameters, side_informed)
    hidden, code = message_from(message, text, attach), CodeOptions(height, max_payload)
    request = embedding.Request(hidden, code, passphrase is not None, strict)
    threads = thread_count(jobs)
    new_key = keys.source(passphrase, threads)
    done, verdict = embedding.embed(as_image(cover), scheme, request, new_key, threads)
    for hazard in verdict.hazards:
        warn_caller(HazardWarning(hazard))
    return done.stego


def capacity(
    cover: Image,
    *,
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
    ud_threshold, ud_penalty, side_informed, jobs : optional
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
    parameters = Parameters(ud_threshold, ud_penalty)
    scheme = _scheme(method, exponent, channels, spatial_cost, costs, parameters, side_informed)
    return max(limits.capacity(as_image(cover), scheme, max_payload, thread_count(jobs)), 0)


def inspect(
    cover: Image, *, method: str | Function | None = None, jobs: int | None = None
) -> Inspection:
    """Say whether an image is a good cover, and how long a message it can hide well.

    Parameters
    ----------
    cover : Image
        The image, read just as it will be for `embed`.
    method : str or callable, optional
        As it will be given to `embed`.
    jobs : int, optional
        As in `cost`.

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
    scheme = Scheme(method or PAPER_METHOD).for_messages(chosen=method is not None)
    return inspection.inspect(as_image(cover), scheme, DEFAULT_MAX_PAYLOAD, thread_count(jobs))


def _scheme(
    method: str | Function | None,
    exponent: float | StrPath | None,
    channels: str,
    spatial_cost: SpatialCost | None,
    costs: ReadyCosts | None,
    parameters: Parameters,
    side_informed: bool,
) -> Scheme:
    named = PAPER_METHOD if method is None else method
    scheme = Scheme(named, exponent, channels, spatial_cost, costs, parameters, side_informed)
    return scheme.for_messages(chosen=method is not None or exponent is not None)
