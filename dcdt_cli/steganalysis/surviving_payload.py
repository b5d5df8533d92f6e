"""Embedding a whole message at a level of `--survive`, to measure how detectable that is."""

import math

from dcdt_cli.costs.scheme import Scheme
from dcdt_cli.envelope.content import PLAIN_VERSION, Content
from dcdt_cli.envelope.finding import Finder
from dcdt_cli.envelope.frame import Cargo
from dcdt_cli.envelope.keys import SALT_BYTES
from dcdt_cli.jpeg.image import Image
from dcdt_cli.modes import table
from dcdt_cli.support import keystream


def embed_surviving(cover: Image, scheme: Scheme, size: int, key: bytes) -> Image:
    """Embed `size` bytes at the scheme's level, with framing and parity, repeatably for a key."""
    lock = Finder(lambda: key).wrap(keystream.subkey(key, "salt", SALT_BYTES))
    cargo = Cargo(Content(bytes(size), compressed=False, version=PLAIN_VERSION))
    return table.plan(cover, cargo, scheme, math.inf, 1).embed(lambda: lock, None, 1)[0]
