"""Opening any cover: a JPEG as it is, or an uncompressed original at a given quality."""

from dcdt_cli.errors import ImageError, UsageError
from dcdt_cli.jpeg import formats, reader
from dcdt_cli.jpeg.image import Image


def load(data: bytes, quality: int | None = None, hint: str = "") -> Image:
    """Decode a file. `hint` ends the error for an original that comes without a quality."""
    kind = formats.identify(data)
    if quality is None:
        if hint and kind in formats.UNCOMPRESSED:
            raise ImageError(f"this is {kind}, not JPEG; {hint}")
        return reader.decode(data)
    if quality not in range(1, 101):
        raise UsageError(f"the quality must be a whole number from 1 to 100, not {quality!r}")
    if kind == "JPEG":
        raise ImageError("this is a JPEG already; a quality applies to PNG, TIFF, PGM and PPM")
    if kind is None or kind not in formats.UNCOMPRESSED:
        raise ImageError(f"not PNG, TIFF, PGM or PPM{f' but {kind}' if kind else ''}")
    from dcdt_cli.originals.compress import compress_file

    return compress_file(data, kind, int(quality))
