"""PNG, PGM and PPM, BMP, WebP, AVIF and HEIC."""

import io
import random
import struct
import sys
from collections import Counter

import imagecodecs
import numpy as np
import PIL.Image
import PIL.ImageOps
import pillow_heif
import pytest
from picture_files import (
    GRAY,
    RGB,
    assert_refused,
    assert_shows,
    deepened,
    packed,
    png,
    saved,
    tiff,
    with_chunks,
)
from samples import encoded, jpeg, to_bytes

from dcdt_cli.jpeg import formats
from dcdt_cli.originals.load import load
from dcdt_cli.originals.precover import original_of
from dcdt_cli.support.errors import ImageError

PICTURE = PIL.Image.fromarray(RGB)
OPAQUE = np.full_like(GRAY, 255)
BEST = {
    "PNG": {},
    "WEBP": {"lossless": True},
    "AVIF": {"quality": 100, "subsampling": "4:4:4", "speed": 10},
}


def heic(mode, samples, **options):
    out = io.BytesIO()
    file = pillow_heif.from_bytes(mode, samples.shape[1::-1], samples.tobytes())
    file.save(out, quality=-1, chroma=444, **options)
    return out.getvalue()


def avif(samples, bits=8):
    return bytes(
        imagecodecs.avif_encode(deepened(samples, bits), 100, speed=10, bitspersample=bits)
    )


def bmp(rows, bits, coding=0, table=b"", colours=0):
    """A BMP that is stored from the top down. `table` is its palette or its masks."""
    header = struct.pack("<IiiHHI12xI4x", 40, 56, -40, 1, bits, coding, colours)
    return b"BM" + struct.pack("<8xI", 54 + len(table)) + header + table + rows


SAMPLES = {
    "JPEG": lambda: jpeg(RGB),
    "PNG": lambda: png(deepened(RGB, 16)),
    "TIFF": lambda: tiff(RGB, compression="lzw"),
    "PGM": lambda: encoded(GRAY, "PPM"),
    "PPM": lambda: encoded(RGB, "PPM"),
    "BMP": lambda: encoded(RGB, "BMP"),
    "WebP": lambda: encoded(RGB, "WEBP"),
    "AVIF": lambda: avif(RGB),
    "HEIC": lambda: heic("RGB", RGB),
}


@pytest.mark.parametrize("kind", formats.PICTURES)
def test_every_format_can_be_resized(kind):
    data = SAMPLES[kind]()
    image = load(data, resize=28)
    assert (image.width, image.height) == (28, 20)
    assert original_of(image) == (kind, kind in ("JPEG", "WebP", "AVIF", "HEIC"), 0.5, ())
    assert formats.identify(data[:32]) == kind
    assert formats.SUFFIXES[kind]


@pytest.mark.parametrize("kind", formats.PICTURES)
def test_damage_gives_a_cover_or_a_refusal_and_no_other_text(kind, capfd):
    data, chance, outcomes = SAMPLES[kind](), random.Random(0), Counter()
    for _ in range(25):
        damaged = bytearray(data)
        damaged[chance.randrange(300)] = chance.randrange(256)
        try:
            outcomes[load(bytes(damaged), resize=16).quality] += 1
        except ImageError:
            outcomes["refused"] += 1
    assert outcomes.keys() <= {load(data, resize=16).quality, "refused"}
    with pytest.raises(ImageError, match=r"damaged|truncated"):
        load(data[: len(data) * 3 // 4], 80)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (encoded(GRAY, "GIF"), "this is GIF"),
        (b"\0\0\0\x14ftypisom\0\0\0\0mp41", "this is MP4"),
        (b"hello", "not a picture"),
        (b"P5 8 8 0 ", "largest value"),
        (b"P2 2 1 9 1 10", "above its largest"),
        (b"P5 0 8 255 ", "no pixels"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_files_are_refused(data, cause):
    assert_refused(data, cause)


@pytest.mark.parametrize("bits", [8, 16])
@pytest.mark.parametrize("pixels", [GRAY, RGB], ids=["gray", "colour"])
def test_png_transparency_is_the_same_at_either_depth(bits, pixels):
    samples = deepened(pixels, bits)
    used = np.atleast_1d(samples[5, 5]).astype(">u2").tobytes()
    assert_refused(png(samples, tRNS=used), "transparent")
    assert_refused(png(deepened(np.dstack([pixels, GRAY]), bits)), "transparent")
    assert_shows(png(deepened(np.dstack([pixels, OPAQUE]), bits)), pixels)
    assert_shows(png(deepened(pixels // 2, bits), tRNS=b"\0\xff" * (len(used) // 2)), pixels // 2)


def test_png_transparency_in_shallow_gray_and_palettes():
    assert_refused(with_chunks(saved(PICTURE.convert("1"), "PNG"), tRNS=b"\0\1"), "transparent")
    indexed = PICTURE.quantize(16)
    assert_refused(saved(indexed, "PNG", transparency=3), "transparent")
    assert_shows(saved(indexed, "PNG"), np.asarray(indexed.convert("RGB")))


@pytest.mark.parametrize("top", [15, 100, 255, 1023, 65535])
@pytest.mark.parametrize("variant", [2, 3, 5, 6])
def test_netpbm(variant, top):
    samples = np.round((RGB if variant % 3 == 0 else GRAY) * (top / 255)).astype(int)
    if variant < 5:
        body = b" ".join(b"%d" % sample for sample in samples.flat) + b"\n"
    else:
        body = samples.astype(">u2" if top > 255 else "u1").tobytes()
    data = b"P%d\n# a remark\n56 40\n%d\n" % (variant, top) + body
    assert assert_shows(data, samples * (255 / top)).notes == ()
    assert "several pictures" in original_of(load(data + data, 50)).notes[0]


@pytest.mark.parametrize("mode", ["1", "L", "P", "RGB"])
def test_bmp(mode):
    picture = PICTURE.convert(mode)
    shown = np.asarray(picture.convert("L" if mode in "1L" else "RGB"))
    assert to_bytes(load(saved(picture, "BMP"), 80)) == jpeg(shown, quality=80)


@pytest.mark.parametrize("bits", [4, 8])
def test_bmp_in_black_and_white_with_bits_to_spare(bits):
    data = bmp(packed(GRAY >> 7, bits), bits, table=bytes(4) + b"\xff\xff\xff\0", colours=2)
    assert_shows(data, (GRAY >> 7) * 255)


@pytest.mark.parametrize(("depth", "bits"), [(4, 16), (5, 16), (8, 32), (10, 32)])
def test_bmp_with_masks(depth, bits):
    samples, shifts = deepened(RGB, depth), np.array([0, 2 * depth, depth])
    rows = (samples << shifts).sum(axis=2).astype(f"<u{bits // 8}").tobytes()
    masks = (2**depth - 1 << shifts).astype("<u4").tobytes()
    assert_shows(bmp(rows, bits, 3, masks), samples * (255 / (2**depth - 1)))


def test_bmp_alpha_counts_unless_it_is_all_zero():
    masks = struct.pack("<4I", 0xFF, 0xFF00, 0xFF0000, 0xFF000000)
    for alpha in (OPAQUE, 0 * GRAY):
        assert_shows(bmp(np.dstack([RGB, alpha]).tobytes(), 32, 6, masks), RGB)
    assert_refused(bmp(np.dstack([RGB, GRAY]).tobytes(), 32, 6, masks), "transparent")


@pytest.mark.parametrize("bits", [8, 10, 12])
@pytest.mark.parametrize("pixels", [GRAY, RGB], ids=["gray", "colour"])
def test_avif_depths(bits, pixels):
    assert_shows(avif(pixels, bits), pixels, within=1)


def test_avif_cropping():
    """The rotation box is rewritten as a crop, which the space of a profile makes room for."""
    data = saved(PICTURE, "AVIF", icc_profile=bytes(28), **BEST["AVIF"])
    crop = b"clap" + struct.pack(">8i", 20, 1, 10, 1, -8, 1, 5, 1)
    cropped = bytearray(data.replace(b"colrprof" + bytes(28), crop))
    table = cropped.index(b"ipma")
    for place in range(table + 15, table + 15 + cropped[table + 14]):
        cropped[place] |= 0x80  # a crop must be marked as essential
    assert_shows(bytes(cropped), RGB[20:30, 10:30], within=1)


@pytest.mark.parametrize(
    ("mode", "pixels"), [("L", GRAY), ("RGB", RGB), ("RGB;16", deepened(RGB, 16))]
)
def test_heic_depths(mode, pixels):
    assert_shows(heic(mode, pixels), GRAY if mode == "L" else RGB, within=1)


def test_transparency_in_the_newer_formats():
    pixels = np.dstack([RGB, GRAY])
    for data in (encoded(pixels, "WEBP"), avif(pixels, 10), heic("RGBA", pixels)):
        assert_refused(data, "transparent")


def test_heic_without_its_library_says_what_to_install(monkeypatch):
    data = heic("L", GRAY)
    monkeypatch.setitem(sys.modules, "pillow_heif", None)
    assert_refused(data, "pip install pillow-heif")


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("kind", [*BEST, "HEIC"])
def test_orientation(kind, orientation):
    marked = PICTURE.copy()
    marked.getexif()[0x112] = orientation
    exif = marked.getexif().tobytes()
    if kind == "HEIC":
        data = heic("RGB", RGB, exif=exif)
    else:
        data = saved(PICTURE, kind, exif=exif, **BEST[kind])
    assert_shows(data, np.asarray(PIL.ImageOps.exif_transpose(marked)), within=1)


@pytest.mark.parametrize("kind", BEST)
def test_an_animation_gives_its_first_frame_and_says_so(kind):
    others = [PICTURE.rotate(30), PICTURE.rotate(60)]
    data = saved(PICTURE, kind, save_all=True, append_images=others, **BEST[kind])
    origin = assert_shows(data, RGB, within=1)
    assert origin.notes == ("The file has 3 frames, and only the first was used.",)
    assert origin.lossy == (kind == "AVIF")


def test_heic_gives_its_main_picture_and_says_so():
    out = io.BytesIO()
    file = pillow_heif.from_pillow(PICTURE.rotate(30))
    file.add_from_pillow(PICTURE)
    file.save(out, quality=-1, chroma=444, primary_index=1)
    (note,) = assert_shows(out.getvalue(), RGB, within=1).notes
    assert "2 pictures" in note


def test_a_stereo_jpeg_gives_its_first_view_and_says_so():
    data = saved(PICTURE, "MPO", save_all=True, append_images=[PICTURE.rotate(30)])
    assert original_of(load(data, 80)).notes == ()  # the second picture is of no stated kind
    first_size = data.index(b"\xff\xd9") + 2
    entries = data.index(struct.pack("<II", 0x030000, first_size))
    stereo = data[: entries + 16] + struct.pack("<I", 0x020002) + data[entries + 20 :]
    assert original_of(load(stereo, 80)).notes == (
        "The file has 2 views, and only the first was used.",
    )
