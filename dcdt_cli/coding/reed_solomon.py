"""Interleaved Reed-Solomon codes over bytes. `reedsolo` does the arithmetic."""

import math
import threading
from typing import NamedTuple

import numpy as np

from dcdt_cli.support.arrays import AnyArray

_LONGEST = 250  # Rounding can add three bytes, and a codeword has at most 255.
_TABLES = threading.Lock()  # reedsolo keeps them in its module, and builds them for each codec.


class Code(NamedTuple):
    """The code for `size` bytes. Byte i belongs to codeword i mod `words`, and the data lead."""

    size: int
    words: int
    parity: int  # the bytes that each codeword adds; it can mend half as many

    @classmethod
    def of(cls, size: int, parity: int) -> "Code":
        """The code that has about `parity` bytes of parity in all."""
        words = math.ceil((size + parity) / _LONGEST)
        return cls(size, words, 2 * math.ceil(parity / (2 * words)))

    @property
    def length(self) -> int:
        """The bytes in them all."""
        return self.size + self.words * self.parity

    def encode(self, data: bytes) -> bytes:
        """The data, and then the parity."""
        import reedsolo

        coded = bytearray(self.length)
        with _TABLES:
            codec = reedsolo.RSCodec(self.parity)
            for first in range(self.words):
                coded[first :: self.words] = codec.encode(data[first :: self.words])
        return bytes(coded)

    def decode(self, coded: bytes) -> tuple[bytes, float] | None:
        """The data and the `strain` of the errors, or None if there are too many."""
        import reedsolo

        mended = bytearray(self.length)
        with _TABLES:
            codec = reedsolo.RSCodec(self.parity)
            try:
                for first in range(self.words):
                    mended[first :: self.words] = codec.decode(coded[first :: self.words])[1]
            except reedsolo.ReedSolomonError:
                return None
        wrong = np.frombuffer(mended, np.uint8) != np.frombuffer(coded, np.uint8)
        return bytes(mended[: self.size]), self.strain(wrong)

    def strain(self, wrong: AnyArray) -> float:
        """The wrong bytes in the worst codeword, as a share of those that it can mend."""
        counts = np.bincount(np.flatnonzero(wrong) % self.words, minlength=1)
        return int(counts.max()) / (self.parity // 2)
