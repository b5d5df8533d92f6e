"""Noticing one photo twice. Whoever gets both can compare them, and so sees every change."""

from dcdt_cli.jpeg import formats, markers
from dcdt_cli.jpeg.image import Image

Digests = tuple[bytes, ...]


def digests_of(cover: Image, file: bytes = b"") -> Digests:
    """Names for a photo that depend on no metadata. Two covers that share one are the same photo.

    The coded data of the `file` shows a copy with another orientation or colour profile, from
    which a different cover is made.
    """
    import hashlib  # It loads OpenSSL, and a single cover needs no digest.

    found = [hashlib.sha256(cover.coefficients[0].data).digest()]
    if file is not cover._source.data and formats.identify(file) == "JPEG":
        scans = markers.parse(file).scans
        found.append(hashlib.sha256(memoryview(file)[scans[0].start : scans[0].end]).digest())
    return tuple(found)


class Repeats:
    """Remembers the photos that it has been shown."""

    def __init__(self) -> None:
        self._first: dict[bytes, str] = {}

    def earlier(self, name: str, digests: Digests) -> str | None:
        """The name under which this photo was shown before, or None if it is new."""
        known = next((self._first[digest] for digest in digests if digest in self._first), None)
        self._first |= dict.fromkeys(digests, known or name)
        return known
