"""WebP, through libwebp."""

import io
import struct
from collections.abc import Iterator

import imagecodecs
from PIL import WebPImagePlugin

from dcdt_cli.jpeg import markers
from dcdt_cli.originals import profiles
from dcdt_cli.originals.decoders import orientation, pillow, stream_sizes
from dcdt_cli.originals.picture import Picture, from_samples, only_first, without_alpha

_FRAME_HEADER_BYTES = 16


def decode(data: bytes) -> Picture:
    """Decode a WebP, or the first frame of an animated one."""
    if 8 + int.from_bytes(data[4:8], "little") > len(data):
        raise ValueError("it ends early")
    width, height, _ = stream_sizes.webp(data)
    markers.check_size(width, height)  # libwebp allocates the canvas as soon as it opens the file
    chunks, frames = dict(_chunks(data)), 1
    if b"ANMF" in chunks:  # Only Pillow lays the first frame on its canvas.
        image = WebPImagePlugin.WebPImageFile(io.BytesIO(data))
        samples, frames = pillow.samples_of(image), image.n_frames
    else:  # Pillow would hold it to the program's own limit on pixels.
        samples = without_alpha(imagecodecs.webp_decode(data), 255)
    profile, exif, xmp = (bytes(chunks.get(name, b"")) for name in (b"ICCP", b"EXIF", b"XMP "))
    return from_samples(
        samples,
        255,
        profiles.from_profile(profile, 3),
        orientation=orientation.stated(exif, xmp),
        lossy=is_lossy(data),
        notes=only_first(frames, "frames"),
    )


def is_lossy(data: bytes) -> bool:
    """Whether the first picture in the file is in WebP's lossy coding."""
    codings = (name for name, _ in _chunks(data) if name in (b"VP8 ", b"VP8L"))
    return next(codings, None) != b"VP8L"


def _chunks(data: bytes) -> Iterator[tuple[bytes, memoryview]]:
    position, end = 12, min(8 + int.from_bytes(data[4:8], "little"), len(data))
    while position + 8 <= end:
        name, size = struct.unpack_from("<4sI", data, position)
        yield name, memoryview(data)[position + 8 : position + 8 + size]
        # A frame of an animation holds its picture's chunks after a header of its own.
        position += 8 + (_FRAME_HEADER_BYTES if name == b"ANMF" else size + size % 2)
