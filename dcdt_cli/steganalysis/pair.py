"""A cover's file and its stego image's, known by their contents."""

from typing import NamedTuple

from dcdt_cli.steganalysis.cache import digest
from dcdt_cli.support.errors import ImageError
from dcdt_cli.support.files import read_image


class Pair(NamedTuple):
    """The paths of a cover and, if it is given, of its stego image, and their contents' digests."""

    cover: str
    cover_content: str
    stego: str | None = None
    stego_content: str = ""

    @property
    def content(self) -> str:
        """A digest of both."""
        return digest(self.cover_content, self.stego_content)


def read_pair(pair: Pair) -> tuple[bytes, bytes]:
    """The bytes of the cover and of any stego image, if they are still what was digested."""

    def read(path: str, content: str) -> bytes:
        with open(path, "rb") as file:
            data = read_image(file)
        if digest(data) != content:
            raise ImageError(
                "it or its stego image changed during the run; run again to include it"
            )
        return data

    cover = read(pair.cover, pair.cover_content)
    return cover, read(pair.stego, pair.stego_content) if pair.stego else b""
