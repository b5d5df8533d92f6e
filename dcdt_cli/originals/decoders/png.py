"""PNG, through Pillow, and through libpng where Pillow would lose bits."""

import io
import struct
from collections.abc import Iterator

import imagecodecs
import numpy as np
from PIL import PngImagePlugin

from dcdt_cli.jpeg import markers
from dcdt_cli.originals import colour, profiles
from dcdt_cli.originals.colour import SRGB, Colours
from dcdt_cli.originals.decoders import pillow
from dcdt_cli.originals.picture import Picture, from_samples, only_first, without_alpha

_GRAY = 0


def decode(data: bytes) -> Picture:
    """Decode a PNG, or the still picture of an animated one."""
    image = PngImagePlugin.PngImageFile(io.BytesIO(data))
    markers.check_size(*image.size)
    image.load()  # the orientation may come after the pixels
    orientation = pillow.orientation_of(image)
    notes = only_first(image.n_frames, "frames")
    profile = image.info.get("icc_profile")
    chunks = dict(_header_chunks(data))
    depth, colour_type = chunks[b"IHDR"][8:10]
    # Pillow keeps only 8 bits of colour, and misses the transparent value of shallow gray.
    if depth == 16 or (colour_type == _GRAY and b"tRNS" in chunks and depth < 8):
        image.close()
        samples = np.atleast_3d(imagecodecs.png_decode(data))
        samples = without_alpha(samples, np.iinfo(samples.dtype).max)
    else:
        samples = pillow.samples_of(image)
    colours = _colours(chunks, profile, samples.shape[2])
    top = np.iinfo(samples.dtype).max
    return from_samples(samples, top, colours, orientation=orientation, notes=notes)


def _header_chunks(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    """The name and body of each chunk before the pixels."""
    position = 8
    while True:
        length, name = struct.unpack_from(">I4s", data, position)
        if name == b"IDAT":
            return
        yield name, data[position + 8 : position + 8 + length]
        position += 12 + length


def _colours(chunks: dict[bytes, bytes], profile: bytes | None, channels: int) -> Colours:
    """Go by the first of cICP, iCCP, sRGB, and gAMA with cHRM, as the standard ranks them."""
    if len(chunks.get(b"cICP", b"")) == 4:
        primaries, transfer, _, full_range = chunks[b"cICP"]
        colours = colour.from_code_points(primaries, transfer)
        return colours if full_range else colours.after(colour.from_video_range)
    if b"iCCP" in chunks:
        if not profile:
            return colour.unapplied("The file's colour profile is damaged")
        return profiles.from_profile(profile, channels)
    if b"sRGB" in chunks:
        return SRGB
    chromaticities: colour.Primaries = colour.SRGB_PRIMARIES
    if len(chunks.get(b"cHRM", b"")) == 32 and channels == 3:
        chromaticities = tuple(n / 100_000 for n in struct.unpack(">8I", chunks[b"cHRM"]))
    inverse_gamma = int.from_bytes(chunks.get(b"gAMA", b"")[:4])
    return colour.from_primaries(chromaticities, 100_000 / inverse_gamma if inverse_gamma else None)
