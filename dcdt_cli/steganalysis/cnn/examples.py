"""Training examples: small crops of freshly embedded covers, with each coefficient's change."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from dcdt_cli.jpeg.image import Image, planes_of
from dcdt_cli.jpeg.plane import Plane
from dcdt_cli.steganalysis.case import Case
from dcdt_cli.steganalysis.cnn.inputs import View, likely_only
from dcdt_cli.steganalysis.pair import Pair, read_pair
from dcdt_cli.steganalysis.selection_channel import selection_channel
from dcdt_cli.support.arrays import AnyArray, Float32, Index, Int16, blocks
from dcdt_cli.support.errors import DcdtError

_SIDE = 64
_AREA_USED = 0.5  # of each embedding
_MOST_FROM_ONE_PLANE = 1024
_MOST_PIXELS_KEPT = 10**8
_LOWEST_PAYLOAD = 0.2  # Below it there are too few changes to learn from.


class Examples(NamedTuple):
    """Crops of stego images. The first axis of each array counts them."""

    coefficients: Int16
    steps: Float32
    beta: Float32
    changes: Int16

    @property
    def view(self) -> View:
        """What the network may see of them."""
        return View(self.coefficients, self.steps, self.beta)

    def part(self, chosen: slice | Index) -> "Examples":
        """Some of them."""
        return Examples._make(array[chosen] for array in self)


def training_case(case: Case) -> Case:
    """The embedding to learn from. Cases that can share a network agree in it."""
    payload = case.payload if case.given else max(case.payload, _LOWEST_PAYLOAD)
    return replace(
        case, payload=payload, coded=False, height=None, tile_side=None, channel_from_cover=False
    )


@dataclass
class ExampleSource:
    """Draws examples from some covers, and keeps as many of those decoded as memory allows."""

    case: Case
    pairs: Sequence[Pair]
    _covers: dict[Pair, tuple[Image, bytes]] = field(default_factory=dict)
    _pixels_kept: int = 0

    def draw(self, count: int, rng: np.random.Generator, tick: Callable[[], None]) -> Examples:
        """Make `count` examples in random order. `tick` is called after each cover."""
        found: list[Examples] = []
        while len(found) < count:
            before, failure = len(found), None
            for index in rng.permutation(len(self.pairs)):
                fresh = replace(self.case, seed=int(rng.integers(1 << 62)))
                try:
                    found += fresh.leniently(
                        partial(_embedded, *self._open(self.pairs[index]), rng)
                    )
                except DcdtError as error:  # The experiment will name each cover that fails.
                    failure = error
                tick()
                if len(found) >= count:
                    break
            if len(found) == before:
                raise failure or DcdtError("the covers have no changes for the network to learn")
        chosen = [found[index] for index in rng.permutation(len(found))[:count]]
        return Examples._make(map(np.stack, zip(*chosen, strict=True)))

    def _open(self, pair: Pair) -> tuple[Image, bytes]:
        """The cover, and the file of any given stego image."""
        if pair in self._covers:
            return self._covers[pair]
        cover_file, stego_file = read_pair(pair)
        cover = self.case.cover(cover_file)
        if self._pixels_kept < _MOST_PIXELS_KEPT:
            self._covers[pair] = cover, stego_file
            self._pixels_kept += cover.width * cover.height
        return cover, stego_file


def _embedded(
    cover: Image, stego_file: bytes, rng: np.random.Generator, case: Case
) -> list[Examples]:
    stego = case.stego(cover, stego_file)
    # The channel is the stego image's own, as in a test. The cover's would give the changes away.
    channel = selection_channel(stego, case.scheme, case.payload)
    planes = zip(planes_of(cover), planes_of(stego), channel, strict=False)
    return [crop for before, after, beta in planes for crop in _crops(before, after, beta, rng)]


def _crops(
    cover: Plane, stego: Plane, beta: Float32, rng: np.random.Generator
) -> Iterator[Examples]:
    """Single examples, without their first axis. Each holds a block that is likely to change."""
    weights = blocks(beta).sum(axis=(2, 3), dtype=np.float64)
    if not weights.any():
        return
    changes = np.sign(stego.coefficients - cover.coefficients)
    arrays = [_at_least_a_crop(array) for array in (stego.coefficients, likely_only(beta), changes)]
    count = int(np.clip(_AREA_USED * beta.size / _SIDE**2, 1, _MOST_FROM_ONE_PLANE))
    chosen = rng.choice(weights.size, count, p=weights.ravel() / weights.sum())
    corners = np.column_stack(np.unravel_index(chosen, weights.shape))
    corners -= rng.integers(_SIDE // 8, size=corners.shape)
    for top, left in np.clip(8 * corners, 0, np.subtract(arrays[0].shape, _SIDE)):
        y, likely, change = (array[top : top + _SIDE, left : left + _SIDE] for array in arrays)
        yield _mirrored(Examples(y, stego.steps, likely, change), rng)


def _at_least_a_crop(plane: AnyArray) -> AnyArray:
    missing = np.maximum(_SIDE - np.array(plane.shape), 0)
    return np.pad(plane, [(0, count) for count in missing]) if missing.any() else plane


def _mirrored(crop: Examples, rng: np.random.Generator) -> Examples:
    """Flip the picture at random, either way, and negate it at random. The result is a copy."""
    down, across, negative = (1 - 2 * rng.integers(2, size=3)).tolist()
    # A flip reverses the order of the blocks, and the signs of the odd frequencies.
    signs = negative * np.outer(down ** np.arange(8), across ** np.arange(8)).astype(np.int16)

    def flipped(plane: AnyArray, factor: AnyArray) -> AnyArray:
        grid = plane.reshape(_SIDE // 8, 8, _SIDE // 8, 8)[::down, :, ::across]
        return (grid * factor[:, None]).reshape(_SIDE, _SIDE)

    beta = flipped(crop.beta, np.abs(signs))
    return Examples(
        flipped(crop.coefficients, signs), crop.steps, beta, flipped(crop.changes, signs)
    )
