"""WebP, through Pillow."""

import io

from PIL import WebPImagePlugin

from dcdt_cli.jpeg import markers
from dcdt_cli.originals import profiles
from dcdt_cli.originals.decoders import pillow
from dcdt_cli.originals.picture import Picture, from_samples, only_first

_FRAME_HEADER_BYTES = 16


def decode(data: bytes) -> Picture:
    """Decode a WebP, or the first frame of an animated one."""
    if data[12:16] == b"VP8X":  # libwebp allocates this canvas as soon as it opens the file
        width, height = (1 + int.from_bytes(data[at : at + 3], "little") for at in (24, 27))
        markers.check_size(width, height)
    image = WebPImagePlugin.WebPImageFile(io.BytesIO(data))
    return from_samples(
        pillow.samples_of(image),
        255,
        profiles.from_profile(image.info.get("icc_profile"), 3),
        orientation=pillow.orientation_of(image),
        lossy=is_lossy(data),
        notes=only_first(image.n_frames, "frames"),
    )


def is_lossy(data: bytes) -> bool:
    """Whether the first picture in the file is in WebP's lossy coding."""
    position = 12
    while (name := data[position : position + 4]) not in (b"VP8 ", b"VP8L", b""):
        size = int.from_bytes(data[position + 4 : position + 8], "little")
        # A frame of an animation holds its picture's chunks after a header of its own.
        position += 8 + (_FRAME_HEADER_BYTES if name == b"ANMF" else size + size % 2)
    return name != b"VP8L"
