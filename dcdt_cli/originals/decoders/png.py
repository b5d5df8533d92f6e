"""PNG. libpng gets only the pixels, so that no metadata can stop it."""

import struct

import imagecodecs
import numpy as np

from dcdt_cli.jpeg import markers
from dcdt_cli.originals import colour, profiles
from dcdt_cli.originals.colour import SRGB, Colours
from dcdt_cli.originals.decoders import orientation, png_chunks
from dcdt_cli.originals.decoders.png_chunks import Chunks
from dcdt_cli.originals.picture import Picture, from_samples, only_first, without_alpha
from dcdt_cli.support.errors import ImageError

_COLOUR_CHUNKS = (b"cICP", b"iCCP", b"sRGB", b"gAMA", b"cHRM")  # as the standard ranks them


def decode(data: bytes) -> Picture:
    """Decode a PNG, or the still picture of an animated one."""
    chunks = png_chunks.read(data)
    if b"CgBI" in chunks.before:
        raise ImageError(
            "this is Apple's variant of PNG (CgBI), from an iOS app, which dcdt can't decode; "
            "open it in Preview on a Mac, and export it as PNG"
        )
    markers.check_size(*struct.unpack_from(">II", chunks.before[b"IHDR"]))
    samples = np.atleast_3d(imagecodecs.png_decode(chunks.bare()))
    top = np.iinfo(samples.dtype).max
    samples = without_alpha(samples, top)
    return from_samples(
        samples,
        top,
        _colours(chunks, samples.shape[2], 8 * samples.itemsize),
        orientation=orientation.stated(chunks.exif(), chunks.text(b"XML:com.adobe.xmp")),
        notes=only_first(_count_frames(chunks), "frames"),
    )


def _count_frames(chunks: Chunks) -> int:
    """The still picture is one more, unless it is the animation's first frame."""
    return int.from_bytes(chunks.before.get(b"acTL", b"")[:4]) + (b"fcTL" not in chunks.before)


def _colours(chunks: Chunks, channels: int, bits: int) -> Colours:
    """Go by the first whole one of cICP, iCCP, sRGB, and gAMA with cHRM."""
    stated = chunks.before
    if len(stated.get(b"cICP", b"")) == 4:
        primaries, transfer, _, full_range = stated[b"cICP"]
        colours = colour.from_code_points(primaries, transfer)
        return colours if full_range else colours.after(colour.from_video_range(bits))
    if b"iCCP" in stated:
        if not (profile := chunks.profile()):
            return colour.unapplied("The file's colour profile is damaged")
        return profiles.from_profile(profile, channels)
    if b"sRGB" in stated:
        return SRGB
    if chunks.damaged.intersection(_COLOUR_CHUNKS):
        return colour.unapplied("The file's colour profile is damaged")
    chromaticities: colour.Primaries = colour.SRGB_PRIMARIES
    if len(stated.get(b"cHRM", b"")) == 32 and channels == 3:
        chromaticities = tuple(n / 100_000 for n in struct.unpack(">8I", stated[b"cHRM"]))
    inverse_gamma = int.from_bytes(stated.get(b"gAMA", b"")[:4])
    return colour.from_primaries(chromaticities, 100_000 / inverse_gamma if inverse_gamma else None)
