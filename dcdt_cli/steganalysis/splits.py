"""Ten random splits of the photos into a half to train on and a half to test on."""

from typing import NamedTuple

import numpy as np

from dcdt_cli.support.arrays import AnyArray, Index
from dcdt_cli.support.errors import UsageError

SPLITS = 10
_GROUPS = 16


class Splits(NamedTuple):
    """The samples that each split trains on. A sample is a cover or a tile, with its stego twin.

    The photos are dealt at random into a few groups, and each split takes half of the groups. Any
    half is as likely as when photos are drawn one by one, and splits can share a group's work.
    """

    photos: Index  # the photo that each sample is from, rising
    groups: Index  # the group that each sample is in
    trains_on: AnyArray  # (split, group), true or false
    seed: int

    @classmethod
    def of(cls, photos: Index, seed: int, reserved: Index | None = None) -> "Splits":
        """Deal the photos. The `reserved` ones form a last group, on which all splits train."""
        count, rng = int(photos[-1]) + 1, np.random.default_rng(seed)
        free = rng.permutation(np.setdiff1d(np.arange(count), [] if reserved is None else reserved))
        if len(free) < 2:
            raise UsageError("the network was trained on these very covers; give others to test on")
        dealt = min(_GROUPS, len(free))
        groups = np.full(count, dealt)
        groups[free] = np.arange(len(free)) % dealt
        tested = min(-(-dealt * count // (2 * len(free))), dealt)
        trains_on = np.array([rng.permutation(dealt) >= tested for _ in range(SPLITS)])
        if len(free) < count:
            trains_on = np.pad(trains_on, ((0, 0), (0, 1)), constant_values=True)
        return cls(photos, groups[photos], trains_on, seed)

    @property
    def is_training(self) -> AnyArray:
        """(split, sample), true or false."""
        return self.trains_on[:, self.groups]

    @property
    def halves(self) -> list[Index]:
        """The samples that each split trains on."""
        return [np.flatnonzero(row) for row in self.is_training]

    def only(self, chosen: slice | Index) -> "Splits":
        """Some of the splits."""
        return self._replace(trains_on=self.trains_on[chosen])
