"""One way of turning covers into pairs, and the features of such a pair."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import NamedTuple, TypeVar

import numpy as np

from dcdt_cli.coding.payload import payload_bits
from dcdt_cli.costs.mimic.carriers import why_none
from dcdt_cli.costs.scheme import Scheme
from dcdt_cli.costs.simulation import image_key, simulate
from dcdt_cli.jpeg.image import Image, planes_of
from dcdt_cli.originals.load import load
from dcdt_cli.originals.preparation import Preparation
from dcdt_cli.steganalysis import detectors, feature_rows, tiles
from dcdt_cli.steganalysis.cnn.weights import Weights
from dcdt_cli.steganalysis.pair import Pair
from dcdt_cli.steganalysis.random_payload import embed_random
from dcdt_cli.steganalysis.selection_channel import selection_channel
from dcdt_cli.steganalysis.surviving_payload import embed_surviving
from dcdt_cli.support.arrays import Float32
from dcdt_cli.support.errors import CapacityError, ImageError
from dcdt_cli.support.fingerprint import fingerprint_of

COVER, STEGO = 0, 1
COLOUR_PLANES = 3

_Result = TypeVar("_Result")


class Row(NamedTuple):
    """One feature set, of the cover or of the stego image."""

    detector: str
    side: int


@dataclass(frozen=True)
class Case:
    """An embedding to be detected.

    With `given`, the stego images exist already, and the scheme and payload are only what a
    selection-channel-aware detector assumes. `coded` codes for real instead of simulating.
    """

    scheme: Scheme
    payload: float
    preparation: Preparation = field(default_factory=Preparation)
    seed: int = 0
    coded: bool = False
    height: int | None = None  # of the code
    given: bool = False
    message_bytes: int | None = None  # to embed at a surviving level, whatever the payload
    channel_from_cover: bool = False
    tile_side: int | None = None
    own_code: str = ""  # a digest of the method, if it is the user's function
    network: Weights | None = None

    @property
    def plane_count(self) -> int:
        """How many planes the detectors look at."""
        return COLOUR_PLANES if self.scheme.channels == "all" else 1

    @property
    def embedding_settings(self) -> list[object]:
        """All that the stego images depend on besides the files."""
        scheme, source = self.scheme, self.preparation
        return [
            *(scheme.name, self.own_code, scheme.exponent, scheme.parameters, scheme.channels),
            *(source.quality, source.resize, source.compresses and scheme.side_informed),
            *(self.payload, self.seed, self.coded, self.height, self.given),
            *(scheme.survive, self.message_bytes),
            _code_that_opens(source),
            self._code_that_embeds,
        ]

    def settings(self, row: Row) -> str:
        """All that a row depends on besides the files. Cases that can share it agree here."""
        scheme, detector = self.scheme, detectors.DETECTORS[row.detector]
        source = Preparation() if self._is_of_stego_file(row) else self.preparation
        words: list[object] = [row.detector, scheme.channels, self.tile_side]
        words += [source.quality, source.resize, _code_that_opens(source), detector.code]
        if detector.needs_channel:
            words += [scheme.as_public().name, self.own_code, scheme.exponent, self.payload]
            words += [row.side == STEGO and self.channel_from_cover, self._code_that_embeds]
        if detector.needs_network:
            words.append(self.network and self.network.digest)
        if row.side == STEGO and not self.given:
            words += self.embedding_settings
        return repr(words)

    def content(self, row: Row, pair: Pair) -> str:
        """The digest of the files that a row depends on."""
        if self._is_of_stego_file(row):
            return pair.stego_content
        return pair.content if row.side == STEGO and self.given else pair.cover_content

    def rows(self, wanted: Sequence[Row], cover_file: bytes, stego_file: bytes) -> list[Float32]:
        """Compute rows for one pair. A row has each tile's features in turn."""
        return self.leniently(lambda case: case._rows(wanted, cover_file, stego_file))

    def leniently(self, work: Callable[["Case"], _Result]) -> _Result:
        """Do some work with this case, or failing that with its highest costs payable.

        A high exponent can leave a nearly flat cover too little that is not wet. The original
        simulators then pay the cap, and so does this, to keep the same covers in every case.
        """
        try:
            return work(self)
        except CapacityError:
            return work(replace(self, scheme=replace(self.scheme, cap_is_wet=False)))

    def cover(self, file: bytes) -> Image:
        """Open a cover."""
        image = self.preparation.apply(file, "give --quality to compress it, or --resize")
        if len(planes_of(image, self.scheme.channels)) != self.plane_count:
            raise ImageError("--channels all needs covers with three colour planes")
        return image

    def stego(self, cover: Image, stego_file: bytes) -> Image:
        """Open the stego image if it is given, or else make it."""
        if self.given:
            stego = load(stego_file)
            if self._form(stego) != self._form(cover):
                raise ImageError("its stego image has another size or quality")
            return stego
        if self.scheme.survive:
            size = self.message_bytes or payload_bits(cover, self.payload, "luma") // 8
            return embed_surviving(cover, self.scheme, size, image_key(cover, self.seed))
        if self.scheme.traits.replaces_noise and (why := why_none(cover)):
            raise ImageError(f"{self.scheme.name} finds no rounding noise to replace: {why}")
        if self.coded:
            key = image_key(cover, self.seed)
            return embed_random(cover, self.scheme, self.payload, self.height, key)
        return simulate(cover, self.scheme, self.payload, self.seed)

    @property
    def _code_that_embeds(self) -> str:
        functions = (scheme.traits.function for scheme in (self.scheme, self.scheme.as_public()))
        own = [f"costs.{function.rpartition('.')[0]}" for function in functions if function]
        payload = f"steganalysis.{'surviving' if self.scheme.survive else 'random'}_payload"
        return fingerprint_of("steganalysis.selection_channel", payload, *own)

    def _form(self, image: Image) -> list[object]:
        """What a given stego image must have in common with its cover."""
        shapes = [plane.shape for plane in image.coefficients[: self.plane_count]]
        return [image.width, image.height, image.quality, shapes]

    def _is_of_stego_file(self, row: Row) -> bool:
        """Whether a row comes from a given stego file and nothing else."""
        needs_cover = self.channel_from_cover and detectors.DETECTORS[row.detector].needs_channel
        return row.side == STEGO and self.given and not needs_cover

    def _rows(self, wanted: Sequence[Row], cover_file: bytes, stego_file: bytes) -> list[Float32]:
        cover = self.cover(cover_file)
        windows = [tiles.windows(cover, self.tile_side, n) for n in range(self.plane_count)]

        @cache
        def image(side: int) -> Image:
            return self.stego(cover, stego_file) if side == STEGO else cover

        @cache
        def channel(side: int) -> list[Float32]:
            return selection_channel(image(side), self.scheme, self.payload)

        def channel_in(side: int, number: int, window: tiles.Window) -> Float32:
            return channel(COVER if self.channel_from_cover else side)[number][window].copy()

        def features(row: Row, number: int, window: tiles.Window) -> Float32:
            plane = tiles.cropped(planes_of(image(row.side))[number], window)
            beta = partial(channel_in, row.side, number, window)
            return feature_rows.extract(plane, row.detector, beta, self.network)

        places = [place for tile in zip(*windows, strict=True) for place in enumerate(tile)]
        return [np.concatenate([features(row, *place) for place in places]) for row in wanted]


def _code_that_opens(source: Preparation) -> str:
    """A fingerprint of the way from a file to a tile."""
    import PIL  # It decodes originals, and calibrates CC-JRM.

    modules = ["jpeg.reader", "steganalysis.tiles", *["originals.*"] * source.compresses]
    return fingerprint_of(*modules, alone=("steganalysis.case",)) + f" Pillow {PIL.__version__}"
