"""WebP, through Pillow."""

import io

from PIL import WebPImagePlugin

from dcdt_cli.jpeg import markers
from dcdt_cli.originals import profiles
from dcdt_cli.originals.decoders import orientation, pillow, stream_sizes
from dcdt_cli.originals.picture import Picture, from_samples, only_first

_FRAME_HEADER_BYTES = 16


def decode(data: bytes) -> Picture:
    """Decode a WebP, or the first frame of an animated one."""
    if 8 + int.from_bytes(data[4:8], "little") > len(data):
        raise ValueError("it ends early")
    width, height, _ = stream_sizes.webp(data)
    markers.check_size(width, height)  # libwebp allocates the canvas as soon as it opens the file
    image = WebPImagePlugin.WebPImageFile(io.BytesIO(data))
    return from_samples(
        pillow.samples_of(image),
        255,
        profiles.from_profile(image.info.get("icc_profile"), 3),
        orientation=orientation.stated(image.info.get("exif", b""), image.info.get("xmp", b"")),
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
