"""Reading what the exact mode may have put in an image."""

from collections.abc import Iterator
from functools import cache, partial

import numpy as np

from dcdt_cli.coding import stc
from dcdt_cli.envelope.frame import PREAMBLE_BYTES, TAG_BYTES, Body, Header, Place
from dcdt_cli.envelope.keys import SALT_BYTES, Identity
from dcdt_cli.jpeg.image import Image, planes_of
from dcdt_cli.modes.exact import preamble
from dcdt_cli.modes.exact.body import ALL_CHANNELS, HEIGHT_BITS, body_code, share_mask, subset
from dcdt_cli.support.arrays import Int16, join
from dcdt_cli.support.defaults import HEIGHTS


def places(image: Image, identity: Identity, threads: int) -> Iterator[Place]:
    """What each sample would hold if it held a preamble: first the outer ones, then the inner."""
    luma = planes_of(image)[0].coefficients.ravel()
    strides = partial(preamble.strides, len(luma))

    @cache
    def sample(stride: int, inner: bool) -> Int16:
        return luma[preamble.positions(len(luma), stride, inner)]

    def read(size: int, stride: int, inner: bool) -> bytes:
        return _read(preamble.code(size, inner), sample(stride, inner), threads)

    for size in identity.stanza_sizes:
        for stride in strides(size > 0):
            start = read(PREAMBLE_BYTES + size, stride, False)
            yield Place(start, partial(_read_body, image, threads, None))
    salts = [read(PREAMBLE_BYTES, stride, False)[:SALT_BYTES] for stride in strides()]
    for size in identity.stanza_sizes:
        for rest in (
            read(preamble.inner_bytes(size), stride, True) for stride in strides(size > 0)
        ):
            for salt in salts:
                yield Place(salt + rest[:-1], partial(_read_body, image, threads, rest[-1]))


def _read_body(
    image: Image, threads: int, masked_share: int | None, header: Header, key: bytes
) -> Body | None:
    """The body, unless the header names a code that these coefficients could not have."""
    height, size = header.mode_bits & HEIGHT_BITS, header.length + TAG_BYTES
    planes = image.coefficients if header.mode_bits & ALL_CHANNELS else image.coefficients[:1]
    if height not in HEIGHTS or 8 * size > sum(plane.size for plane in planes):
        return None
    values = join(planes)
    if masked_share is not None:
        values = values[subset(key, masked_share ^ share_mask(key), len(values))]
    if 8 * size > len(values):
        return None
    return Body(_read(body_code(key, size, height), values, threads))


def _read(code: stc.Code, values: Int16, threads: int) -> bytes:
    return np.packbits(stc.syndrome(code, values, threads)).tobytes()
