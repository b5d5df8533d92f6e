"""Extracting a message. The receiver needs the coefficients, but none of their costs."""

from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial

import numpy as np

from dcdt_cli.coding import stc
from dcdt_cli.jpeg.image import Image, planes_of
from dcdt_cli.message import frame, keys, kinds, preamble
from dcdt_cli.message.frame import Content, Header
from dcdt_cli.message.keys import SALT_BYTES
from dcdt_cli.message.kinds import Message
from dcdt_cli.support import progress
from dcdt_cli.support.arrays import Int16, join
from dcdt_cli.support.errors import NoMessageError
from dcdt_cli.support.keystream import subkey
from dcdt_cli.support.threads import run_all


def extract(stego: Image, passphrase: str | None, threads: int = 1) -> Message:
    """The message in `stego`, or NoMessageError."""
    progress.tell("extracting")
    derive = cache(partial(keys.derive, keys.normalize(passphrase)))
    starts: Iterable[bytes] = preambles(stego, threads)
    if passphrase is not None and threads > 1:  # Both keys then take the time of one.
        starts = list(starts)
        run_all(derive, [start[:SALT_BYTES] for start in starts], threads)
    content = _open_any(stego, starts, derive, threads)
    if content is None:
        raise not_found(
            passphrase,
            "the image was altered",
            "chat apps and social sites alter photos, so ask for it to be sent as a file",
        )
    return kinds.unpack(content)


def not_found(passphrase: str | None, other_cause: str, hint: str) -> NoMessageError:
    """The error for a search that found nothing, which can't tell its causes apart."""
    cause = "it needs a passphrase" if passphrase is None else "the passphrase is wrong"
    if passphrase is not None and passphrase != passphrase.strip():
        hint = "the passphrase given has a space at its start or end, so check that it should"
    return NoMessageError(f"no message found: there is none, {cause}, or {other_cause}; {hint}")


def search(stego: Image, key_for: Callable[[bytes], bytes | None], threads: int) -> Content | None:
    """Try each place for the preamble, with the key that `key_for` gives its salt."""
    return _open_any(stego, preambles(stego, threads), key_for, threads)


def _open_any(
    stego: Image, starts: Iterable[bytes], key_for: Callable[[bytes], bytes | None], threads: int
) -> Content | None:
    for start in starts:
        key = key_for(start[:SALT_BYTES])
        header = header_in(start, key) if key else None
        if key and header and (content := _open_body(stego, header, key, threads)):
            return content
    return None


def preambles(image: Image, threads: int = 1) -> Iterator[bytes]:
    """The salt and the masked header that each place would hold, if it held any."""
    luma = planes_of(image)[0].coefficients.ravel()
    for stride in preamble.strides(len(luma)):
        yield _read(preamble.CODE, luma[preamble.positions(len(luma), stride)], threads)


def header_in(start: bytes, key: bytes) -> Header | None:
    """The header in a preamble. A wrong key gives one about once in a hundred tries."""
    return frame.parse(frame.mask(start[SALT_BYTES:], key))


def _open_body(stego: Image, header: Header, key: bytes, threads: int) -> Content | None:
    values = join(stego.coefficients if header.all_channels else stego.coefficients[:1])
    bits = 8 * (header.length + frame.TAG_BYTES)
    if bits > len(values):
        return None
    body = _read(stc.Code(subkey(key, "dcdt code"), bits, header.height), values, threads)
    packed = frame.unseal(body, header, key)
    if packed is None:
        return None
    if header.reserved:
        raise kinds.needs_newer("unknown flags")
    return Content(packed, header.compressed, header.version)


def _read(code: stc.Code, values: Int16, threads: int) -> bytes:
    return np.packbits(stc.syndrome(code, values, threads)).tobytes()
