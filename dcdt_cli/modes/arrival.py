"""A picture as its receiver has it, which after an app may be in another format."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from dcdt_cli.jpeg import dct, formats, reader
from dcdt_cli.jpeg.image import Image, planes_of
from dcdt_cli.support.arrays import AnyArray, Float32
from dcdt_cli.support.lazy import lazy

if TYPE_CHECKING:
    import PIL.Image

Decoded: TypeAlias = "Image | PIL.Image.Image"
"""A JPEG image, or else pixels in gray or RGB."""
AREA = 16
"""The side in pixels of the squares over which colour is averaged."""

_CHROMA = np.array([[-0.168736, -0.331264, 0.5], [0.5, -0.418688, -0.081312]], np.float32)


def decode(data: bytes, threads: int = 1) -> Decoded:
    """Decode a file in one of `formats.DELIVERED`, or raise ImageError."""
    kind = formats.identify(data)
    if kind == "JPEG" or kind not in formats.DELIVERED:
        return reader.decode(data, threads)
    from dcdt_cli.originals import decoders

    picture = decoders.decode(data, kind)
    return picture.read(slice(0, picture.height), slice(0, picture.width))


@dataclass(frozen=True, eq=False)
class Arrival:
    """A picture's luminance and colours, whichever its format."""

    picture: Decoded

    @property
    def shape(self) -> tuple[int, int]:
        """The height and the width in pixels."""
        return self.picture.height, self.picture.width

    @lazy
    def luminance(self) -> Float32:
        """Y less 128. A JPEG's is neither rounded nor clipped."""
        if isinstance(self.picture, Image):
            return self._at_full_size(self.picture, 0)
        return np.asarray(self.picture.convert("L"), np.float32) - 128

    @lazy
    def colours(self) -> Float32:
        """(rows, columns, 2): the mean Cb and Cr, less 128, of each whole square of AREA pixels."""
        return np.stack([*self._mean_colours()], axis=2)

    def _mean_colours(self) -> Iterator[Float32]:
        if not isinstance(self.picture, Image):
            rgb = np.asarray(self.picture.convert("RGB"))
            means = np.stack([_means(rgb[..., channel]) for channel in range(3)], axis=2)
            yield from (means @ weights for weights in _CHROMA)
        elif len(planes_of(self.picture)) == 3:
            yield from (_means(self._at_full_size(self.picture, plane)) for plane in (1, 2))
        else:
            yield from [np.zeros([side // AREA for side in self.shape], np.float32)] * 2

    def _at_full_size(self, image: Image, plane: int) -> Float32:
        """A plane's samples. Those of a subsampled one are repeated."""
        samples = dct.unrounded(planes_of(image)[plane])
        own_shape = image._source.layout.frame.samples(plane)
        for axis, (own, full) in enumerate(zip(own_shape, self.shape, strict=True)):
            if own < full:
                samples = samples.repeat(-(-full // own), axis)
        return samples[: image.height, : image.width]


def _means(samples: AnyArray) -> Float32:
    rows, columns = (side // AREA for side in samples.shape)
    whole = samples[: rows * AREA, : columns * AREA]
    down = whole.reshape(rows, AREA, columns * AREA).sum(axis=1, dtype=np.float32)
    return np.asarray(down.reshape(rows, columns, AREA).sum(axis=2) / np.float32(AREA**2))
