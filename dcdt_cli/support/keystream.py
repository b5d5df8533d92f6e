"""Random words from a key: the same on every machine, and readable from any position."""

from collections.abc import Iterator

import numpy as np
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from cryptography.hazmat.primitives.kdf.hkdf import HKDFExpand

from dcdt_cli.support.arrays import AnyArray
from dcdt_cli.support.threads import spans

PIECE = 1 << 15  # words; few enough to stay in cache
_ZEROS = memoryview(bytes(8 * PIECE))


def subkey(key: bytes, label: str, size: int = 32) -> bytes:
    """HKDF-Expand with SHA-256: an independent key for each label."""
    return HKDFExpand(hashes.SHA256(), size, label.encode()).derive(key)


def pieces(key: bytes, span: slice, word: str) -> Iterator[tuple[slice, AnyArray]]:
    """Yield the AES-256-CTR keystream for the elements in `span`, a `word` an element.

    `span` starts at a multiple of 4. Each piece overwrites the one before.
    """
    width = np.dtype(word).itemsize
    counter = (span.start * width // 16).to_bytes(16)
    cipher = Cipher(algorithms.AES(key), modes.CTR(counter)).encryptor()
    buffer = np.empty(width * min(PIECE, span.stop - span.start) + 16, np.uint8)
    for part in spans(span.stop - span.start, PIECE):
        size = width * (part.stop - part.start)
        cipher.update_into(_ZEROS[:size], buffer.data)
        yield slice(span.start + part.start, span.start + part.stop), buffer[:size].view(word)


def words(key: bytes, count: int, word: str) -> AnyArray:
    """The first `count` words of the keystream."""
    out = np.empty(count, word)
    for part, random in pieces(key, slice(0, count), word):
        out[part] = random
    return out
