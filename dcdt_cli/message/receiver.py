"""Extracting a message. The receiver needs the coefficients, but none of their costs."""

from collections.abc import Callable

import numpy as np

from dcdt_cli.arrays import Int16, join
from dcdt_cli.coding import stc
from dcdt_cli.errors import NoMessageError
from dcdt_cli.jpeg.image import Image, planes_of
from dcdt_cli.keystream import subkey
from dcdt_cli.message import frame, keys, preamble


def extract(stego: Image, passphrase: str | None, threads: int = 1) -> bytes:
    """The message in `stego`, or NoMessageError."""
    secret = keys.normalize(passphrase)
    message = search(stego, lambda salt: keys.derive(secret, salt), threads)
    if message is None:
        cause = "the passphrase is wrong" if secret else "it needs a passphrase"
        raise NoMessageError(
            f"no message found: there is none, {cause}, or the image was altered;"
            " chat apps and social sites alter photos, so ask for it to be sent as a file"
        )
    return message


def search(stego: Image, key_for: Callable[[bytes], bytes | None], threads: int) -> bytes | None:
    """Try each place for the preamble, with the key that `key_for` gives its salt."""
    luma = planes_of(stego)[0].coefficients.ravel()
    for stride in preamble.strides(len(luma)):
        start = _read(preamble.CODE, luma[preamble.positions(len(luma), stride)], threads)
        key = key_for(start[: keys.SALT_BYTES])
        header = frame.parse(frame.mask(start[keys.SALT_BYTES :], key)) if key else None
        if not key or not header:
            continue
        values = join(stego.coefficients) if header.all_channels else luma
        bits = 8 * (header.length + frame.TAG_BYTES)
        if bits > len(values):
            continue
        body = _read(stc.Code(subkey(key, "dcdt code"), bits, header.height), values, threads)
        if (message := frame.unseal(body, header, key)) is not None:
            return message
    return None


def _read(code: stc.Code, values: Int16, threads: int) -> bytes:
    return np.packbits(stc.syndrome(code, values, threads)).tobytes()
