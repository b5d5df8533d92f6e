"""Error rates, and how far to trust them."""

from typing import NamedTuple

import numpy as np

from dcdt_cli.arrays import AnyArray, Float64


def pair_errors(scores: AnyArray) -> Float64:
    """Each pair's error, from (cover, stego) scores. A tie counts as a coin's half an error."""
    return np.asarray(0.5 + (np.sign(scores[0]) - np.sign(scores[1])) / 4, np.float64)


class Score(NamedTuple):
    """P_E on each split, and each pair's mean error over the splits that tested it (or NaN)."""

    by_split: Float64
    by_pair: Float64

    @property
    def mean(self) -> float:
        """P_E, from 0 to 1."""
        return float(self.by_split.mean())

    @property
    def spread(self) -> float:
        """The standard deviation over the splits."""
        return float(self.by_split.std(ddof=1))

    @property
    def standard_error(self) -> float:
        """How far `mean` might move with other covers and splits.

        The splits share their covers, so their spread alone would understate it.
        """
        tested = self.by_pair[~np.isnan(self.by_pair)]
        return float(
            np.sqrt(tested.var(ddof=1) / len(tested) + self.spread**2 / len(self.by_split))
        )

    def minus(self, other: "Score") -> "Score":
        """The paired difference from a score on the same covers and splits."""
        return Score(self.by_split - other.by_split, self.by_pair - other.by_pair)
