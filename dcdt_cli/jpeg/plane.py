"""One colour component of an image."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from dcdt_cli import _kernels
from dcdt_cli.support.arrays import AnyArray, Float32, Int16, frozen
from dcdt_cli.support.lazy import lazy


class Statistics(NamedTuple):
    """A plane's count of non-zero AC coefficients, its largest magnitude, and a checksum."""

    nzac: int
    largest: int
    checksum: int


@dataclass(frozen=True, eq=False)
class Plane:
    """One colour component of an image.

    Attributes
    ----------
    coefficients : (H, W) int16 array
        The quantized DCT coefficients, with each 8×8 block in the place of its pixels.
    steps : (8, 8) float32 array
        The quantization step of each mode, that is, of each position in a block.
    locked : (8, 8) bool array or None
        The modes that can't change by ±1, because the file's progressive scans never code their
        lowest bit. It is None if there are none, as in nearly every file.
    """

    coefficients: Int16
    steps: Float32
    locked: AnyArray | None = None

    @lazy
    def statistics(self) -> Statistics:
        """What one pass over the coefficients finds."""
        return Statistics(*_kernels.statistics(self.coefficients))

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Unpickled arrays are writable, so they are frozen again."""
        for name, value in state.items():
            self.__dict__[name] = frozen(value) if isinstance(value, np.ndarray) else value
