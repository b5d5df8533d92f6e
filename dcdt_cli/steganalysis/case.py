"""One way of turning covers into pairs, and the features of such a pair."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import NamedTuple

from dcdt_cli.arrays import Float32
from dcdt_cli.coding.random_payload import embed_random
from dcdt_cli.costs.scheme import Scheme
from dcdt_cli.errors import CapacityError, ImageError
from dcdt_cli.jpeg.image import Image
from dcdt_cli.originals.load import load
from dcdt_cli.simulator.sender import image_key, simulate
from dcdt_cli.steganalysis import detectors
from dcdt_cli.steganalysis.selection_channel import selection_channel

COVER, STEGO = 0, 1


class Row(NamedTuple):
    """One feature set, of the cover or of the stego image."""

    detector: str
    side: int


@dataclass(frozen=True)
class Case:
    """An embedding to be detected in covers of one `quality`.

    With `given`, the stego images exist already, and the scheme and payload are only what a
    selection-channel-aware detector assumes. `height` codes for real instead of simulating.
    """

    scheme: Scheme
    payload: float
    quality: int
    compress: bool = False  # the covers are originals
    seed: int = 0
    height: int | None = None
    given: bool = False
    channel_from_cover: bool = False

    @property
    def exponent(self) -> float | None:
        """The exponent in use, if the method has one."""
        return self.scheme.exponent_at(self.quality)

    def settings(self, row: Row) -> str:
        """All that a row depends on besides the files. Cases that can share it agree here."""
        scheme = self.scheme
        words: list[object] = [row.detector, self.quality, self.compress]
        if detectors.DETECTORS[row.detector].needs_channel:
            words += ["channel", scheme.as_public().method, self.exponent, self.payload]
            words.append(row.side == STEGO and self.channel_from_cover)
        if row.side == STEGO and self.given:
            words.append("given")
        elif row.side == STEGO:
            words += ["stego", scheme.method, self.exponent, self.payload, self.seed, self.height]
            words += [scheme.parameters, self.compress and scheme.side_informed]
        return repr(words)

    def rows(self, wanted: Sequence[Row], cover_file: bytes, stego_file: bytes) -> list[Float32]:
        """Compute rows for one pair.

        A high exponent can leave a nearly flat cover too little that is not wet. The original
        simulators then pay the cap, and so does this, to keep the same covers in every case.
        """
        try:
            return self._rows(wanted, cover_file, stego_file)
        except CapacityError:
            lenient = replace(self, scheme=replace(self.scheme, cap_is_wet=False))
            return lenient._rows(wanted, cover_file, stego_file)

    def _rows(self, wanted: Sequence[Row], cover_file: bytes, stego_file: bytes) -> list[Float32]:
        cover = load(cover_file, self.quality if self.compress else None)

        @cache
        def image(side: int) -> Image:
            return self._stego(cover, stego_file) if side == STEGO else cover

        @cache
        def channel(side: int) -> Float32:
            return selection_channel(image(side), self.scheme, self.payload)

        return [
            detectors.extract(
                image(side), detector, partial(channel, COVER if self.channel_from_cover else side)
            )
            for detector, side in wanted
        ]

    def _stego(self, cover: Image, stego_file: bytes) -> Image:
        if self.given:
            stego = load(stego_file)
            if (stego.width, stego.height, stego.quality) != (
                cover.width,
                cover.height,
                cover.quality,
            ):
                raise ImageError("its stego image has another size or quality")
            return stego
        if self.height:
            key = image_key(cover, self.seed)
            return embed_random(cover, self.scheme, self.payload, self.height, key)
        return simulate(cover, self.scheme, self.payload, self.seed)
