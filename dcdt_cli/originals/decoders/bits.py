"""Reading the fields of a header that are not whole bytes."""


class Bits:
    """The bits of some bytes, in order. Reading past their end raises ValueError."""

    def __init__(self, data: bytes | memoryview, lowest_first: bool = False) -> None:
        self._number = int.from_bytes(data, "little" if lowest_first else "big")
        self._lowest_first = lowest_first
        self._total = 8 * len(data)
        self._done = 0

    def read(self, count: int = 1) -> int:
        """The next `count` bits as a number."""
        start, self._done = self._done, self._done + count
        if self._done > self._total:
            raise ValueError("a header inside it ends early")
        shift = start if self._lowest_first else self._total - self._done
        return self._number >> shift & (1 << count) - 1

    def golomb(self) -> int:
        """A number in the Exp-Golomb code of video standards."""
        zeros = 0
        while not self.read():
            zeros += 1
        return (1 << zeros) - 1 + self.read(zeros)
