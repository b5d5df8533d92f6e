"""What is done to a file to make it a cover."""

from dataclasses import dataclass

from dcdt_cli.jpeg.image import Image
from dcdt_cli.originals.load import load


@dataclass(frozen=True)
class Preparation:
    """By default a JPEG is taken as it is."""

    quality: int | None = None  # to compress the picture at
    resize: int | None = None  # the long side to scale it down to, in pixels
    strip_metadata: bool = False

    @property
    def compresses(self) -> bool:
        """Whether the cover is compressed afresh, and so may come from any picture format."""
        return self.quality is not None or self.resize is not None

    def apply(self, data: bytes, hint: str, threads: int = 1) -> Image:
        """Make the cover. `hint` ends the error for a picture that needs compressing."""
        image = load(data, self.quality, hint, resize=self.resize, threads=threads)
        if self.strip_metadata and not self.compresses:  # A fresh JPEG has no metadata.
            from dcdt_cli.jpeg.metadata import stripped

            return stripped(image)
        return image
