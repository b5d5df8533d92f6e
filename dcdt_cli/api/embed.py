"""Hiding a message in an image, or in each of some files."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from dcdt_cli.api.arguments import (
    Paths,
    listed,
    path_in,
    paths_in,
    take_batch,
    thread_count,
    warn_caller,
)
from dcdt_cli.api.covers import cover_in, covers_of, scheme_of
from dcdt_cli.api.keys import (
    Recipients,
    Typed,
    passphrase_from,
    public_keys_of,
    recipient_of,
)
from dcdt_cli.api.messages import Attach, bytes_from, decoy_of, files_under, message_of
from dcdt_cli.batch import per_image
from dcdt_cli.batch.covers import CoverFile, stego_product
from dcdt_cli.batch.inputs import check_stdin_once
from dcdt_cli.batch.per_image import Product
from dcdt_cli.batch.runner import Row
from dcdt_cli.costs.custom import ReadyCosts, SpatialCost
from dcdt_cli.costs.own_method import Function
from dcdt_cli.costs.paper.parameters import Parameters
from dcdt_cli.envelope.keys import HeadStart
from dcdt_cli.jpeg.image import Image
from dcdt_cli.sending import surviving
from dcdt_cli.sending.embed import Settings, embed_message
from dcdt_cli.sending.repeats import Repeats, digests_of
from dcdt_cli.sending.report import Stego
from dcdt_cli.support.defaults import DEFAULT_MAX_PAYLOAD
from dcdt_cli.support.errors import HazardWarning, UsageError
from dcdt_cli.support.files import StrPath


def embed(
    cover: Image,
    message: bytes | None = None,
    passphrase: str | None = None,
    *,
    text: str | None = None,
    attach: Attach | None = None,
    recipients: Recipients = None,
    recipients_files: Paths | None = None,
    decoy: bytes | None = None,
    decoy_text: str | None = None,
    decoy_passphrase: str | None = None,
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
) -> Stego:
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
    recipients : str or list of str, optional
        Public keys to encrypt to, instead of a passphrase: "age1…" or "ssh-ed25519 …".
    recipients_files : path or list of paths, optional
        Files of such keys.
    decoy, decoy_text, decoy_passphrase : optional
        A second message, as bytes or as text, and its own passphrase. To whoever has only that
        passphrase, the image looks like one with no other message.
    strict : bool, optional
        Raise HazardError on any hazard, instead of warning of it.
    survive : {"recompression", "resizing"}, optional
        Make a short message outlast a chat app. The picture is scaled to 1280 pixels and compressed
        afresh, unless `read` has given it a size. It takes neither recipients nor a decoy.
    method : str or callable, optional
        The cost function, which decides where the changes go. The receiver need not know it. The
        default is "mimic" in a cover that has rounding noise, and otherwise "dcdt-plus". With an
        exponent or own costs it is "dcdt-hill".
    height : int, optional
        The code's constraint height, from 6 to 15. Raising it by one doubles the coding time, and
        lowers the total cost of the changes by about 1%. The default is 12.
    max_payload : float, optional
        The highest payload to allow, in bits per non-zero AC coefficient (bpnzAC).
    channels, costs : optional
        As in `simulate`.
    exponent, spatial_cost, ud_threshold, ud_penalty, side_informed, jobs : optional
        As in `cost`.

    Returns
    -------
    Stego
        The stego image, with the command's report as `report`. Save it with `write`.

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
    costing = exponent, channels, costs, spatial_cost, ud_threshold, ud_penalty, side_informed
    scheme = scheme_of(method, *costing, survive, for_messages=True)
    public_keys = public_keys_of(recipients, recipients_files)
    surviving.check(
        survive, {"recipients": public_keys, "decoy": decoy_passphrase, "height": height}
    )
    settings = Settings(
        message_of(message, text, attach),
        recipient_of(passphrase, public_keys, decoy_passphrase, survive),
        strict,
        height,
        max_payload,
        stanza_bytes=public_keys.stanza_bytes if public_keys else 0,
        decoy=decoy_of(decoy, decoy_text, decoy_passphrase),
    )
    threads = thread_count(jobs)
    locks = settings.locks(threads)
    stego = embed_message(cover_in(cover, scheme, threads), scheme, settings, locks, threads)
    for hazard in stego.report.details:
        warn_caller(HazardWarning(hazard))
    return stego


def embed_paths(
    covers: Paths,
    message: bytes | None = None,
    passphrase: Typed | None = None,
    *,
    text: Typed | None = None,
    attach: Attach | None = None,
    recipients: Recipients = None,
    recipients_files: Paths | None = None,
    decoy: bytes | None = None,
    decoy_text: Typed | None = None,
    decoy_passphrase: Typed | None = None,
    message_file: StrPath | None = None,
    passphrase_file: StrPath | None = None,
    decoy_file: StrPath | None = None,
    decoy_passphrase_file: StrPath | None = None,
    output: StrPath | None = None,
    changes: StrPath | None = None,
    spread: bool = False,
    strict: bool = False,
    height: int | None = None,
    max_payload: float = DEFAULT_MAX_PAYLOAD,
    **options: Any,
) -> list[Row]:
    """Do what `dcdt embed` does: hide a message in files, and save the results.

    Parameters
    ----------
    covers : path or list of paths
        Files and folders.
    message, passphrase, text, attach, strict, height, max_payload : optional
        As in `embed`. A passphrase or a text may be a function that asks for it, which is called
        once some cover has proved usable.
    recipients, recipients_files, decoy, decoy_text, decoy_passphrase : optional
        Likewise.
    message_file, passphrase_file, decoy_file, decoy_passphrase_file : path, optional
        Files to read those values from.
    output : path, optional
        A file or a folder. By default each result is NAME.stego.jpg, beside its cover.
    changes : path, optional
        A file or a folder for pictures of where the changes fell.
    spread : bool, optional
        Put one message across all the covers, as `embed_spread` does.
    options : keyword arguments, optional
        Those of `read` and the others of `embed`. `costs` and `spatial_cost` may name a file, or a
        folder with a file for each cover. `force` replaces outputs that exist, `skip_existing`
        passes over their inputs, `scheduler` names a Dask cluster, and `quiet` hides the progress.

    Returns
    -------
    list of dict
        A row for each cover, with the keys of the command's JSON. A cover that fails gets a
        warning, and its row has only `file` and `error`, which is the DcdtError.

    Examples
    --------
    >>> (row,) = dcdt.embed_paths("cover.jpg", text="hello", resize=150)
    >>> row["output"], row["bytes"]
    ('cover.stego.jpg', 5)
    """
    arguments = paths_in(covers)
    read = [message_file, passphrase_file, decoy_file, decoy_passphrase_file]
    # An iterator can be gone through only once.
    recipients_files = None if recipients_files is None else listed(recipients_files)
    attach = list(attach) if isinstance(attach, Iterator) else attach
    read += listed(recipients_files)
    check_stdin_once(*arguments, *map(path_in, read))
    known_hazards, head_start = options.pop("known_hazards", ()), options.pop("head_start", None)
    batch = take_batch(options, *read, *files_under(attach))
    opening = covers_of(**options, for_messages=True)
    survive = opening.scheme.survive

    message = bytes_from(message, message_file, "-m")
    decoy = bytes_from(decoy, decoy_file, "--decoy")
    passphrase = passphrase_from(passphrase, passphrase_file, "-p", batch.reporter.warn)
    decoy_passphrase = passphrase_from(
        decoy_passphrase, decoy_passphrase_file, "--decoy-passphrase", batch.reporter.warn
    )
    public_keys = public_keys_of(recipients, recipients_files)
    surviving.check(
        survive, {"recipients": public_keys, "decoy": decoy_passphrase, "height": height}
    )
    settings = Settings(
        message_of(message, text, attach, batch.reporter.warn),
        recipient_of(passphrase, public_keys, decoy_passphrase, survive),
        strict,
        height,
        max_payload,
        stanza_bytes=public_keys.stanza_bytes if public_keys else 0,
        decoy=decoy_of(decoy, decoy_text, decoy_passphrase),
        known_hazards=known_hazards,
    )
    if spread and settings.decoy:
        raise UsageError("--spread takes no decoy; hide that in a photo outside the album")
    if spread and batch.skip_existing:
        raise UsageError("--spread can't resume, since all parts share a secret; use --force")

    tasks = opening.plan_stegos(batch, arguments, path_in(output), path_in(changes))
    if spread:
        from dcdt_cli.batch.albums import spread_over

        spread_over(batch, tasks, opening, settings, changes is not None)
        return batch.rows
    threads, repeats = batch.threads_for(len(tasks)), Repeats()
    several = len(tasks) > 1  # No two covers may share a lock, so these get no head start.
    compute = partial(
        _embed, settings, None if several else head_start, changes is not None, several, threads
    )
    done = per_image.execute(
        batch, tasks, opening.read, compute, "embed", questions=settings.questions, durable=True
    )
    for task, digests in done:
        if first := repeats.earlier(task.source.path, digests):
            batch.reporter.warn(
                f"{task.source.path} is the same photo as {first}, and whoever gets both results"
                " sees the changes; send only one"
            )
    return batch.rows


def _embed(
    settings: Settings,
    head_start: HeadStart | None,
    with_changes: bool,
    compare: bool,
    threads: int,
    file: CoverFile,
) -> Product:
    locks = settings.locks(threads, head_start)
    cover = file.decode(threads)
    stego = embed_message(cover, file.scheme, settings, locks, threads)
    digests = digests_of(cover, file.data) if compare else ()
    return stego_product(cover, stego, with_changes)._replace(extra=digests)
