"""Colour profiles and their relatives."""

import io
import struct
import zlib

import imagecodecs
import numpy as np
import PIL.Image
import pillow_heif
import pytest
from picture_files import (
    GRAY,
    P3_TO_SRGB,
    P3_XY,
    RGB,
    SRGB_XY,
    SWAPPED_XY,
    assert_refused,
    assert_shows,
    deepened,
    linear,
    pixels_of,
    png,
    profile,
    saved,
    srgb,
    tiff,
)
from samples import encoded, jpeg, to_bytes

from dcdt_cli.originals.load import load
from dcdt_cli.originals.precover import original_of

SWAPPED = profile(SWAPPED_XY)
P3_AS_SRGB = srgb(linear(RGB) @ P3_TO_SRGB.T)


def iccp(content):
    return b"name\0\0" + zlib.compress(content)


def chrm(xy):
    return struct.pack(">8I", *(round(n * 100_000) for n in (0.3127, 0.3290, *xy)))


def avif(primaries, transfer):
    return bytes(
        imagecodecs.avif_encode(RGB, 100, speed=10, primaries=primaries, transfer=transfer)
    )


def heic(**options):
    out = io.BytesIO()
    file = pillow_heif.from_pillow(PIL.Image.fromarray(RGB))
    file.save(out, quality=-1, chroma=444, matrix_coefficients=0, **options)
    return out.getvalue()


def with_tags(content, tags):
    """A profile with `content`'s header and these tags."""
    start = 132 + 12 * len(tags)
    table = values = b""
    for name, value in tags.items():
        table += struct.pack(">4sII", name, start + len(values), len(value))
        values += value + bytes(-len(value) % 4)
    rest = content[4:128] + len(tags).to_bytes(4) + table + values
    return (4 + len(rest)).to_bytes(4) + rest


@pytest.mark.parametrize(
    ("kind", "options", "within"),
    [
        ("PNG", {}, 0.7),
        ("TIFF", {}, 0.7),
        ("WEBP", {"lossless": True}, 0.7),
        ("JPEG", {"quality": 100, "subsampling": 0}, 1),
        ("AVIF", {"quality": 100, "subsampling": "4:4:4", "speed": 10}, 1),
    ],
)
def test_a_profile_is_applied(kind, options, within):
    data = encoded(RGB, kind, icc_profile=SWAPPED, **options)
    assert assert_shows(data, RGB[..., ::-1], within).notes == ()


def test_a_profile_is_applied_in_heic_and_bmp():
    assert_shows(heic(icc_profile=SWAPPED), RGB[..., ::-1])
    body = RGB[::-1, :, ::-1].tobytes()
    header = struct.pack("<IiiHH40x4s52xIII", 124, 56, 40, 1, 24, b"DEBM", 124 + len(body), 0, 0)
    header = header[:116] + struct.pack("<II", len(SWAPPED), 0)
    assert_shows(b"BM" + struct.pack("<8xI", 138) + header + body + SWAPPED, RGB[..., ::-1])


@pytest.mark.parametrize(
    "make",
    [
        lambda: png(RGB, iCCP=iccp(profile(P3_XY))),
        lambda: png(deepened(RGB, 16), iCCP=iccp(profile(P3_XY))),
        lambda: png(RGB, cHRM=chrm(P3_XY)),
        lambda: png(RGB, cICP=bytes([12, 13, 0, 1]), iCCP=iccp(SWAPPED)),
        lambda: avif(12, 13),
        lambda: heic(color_primaries=12, transfer_characteristics=13),
    ],
    ids=["iCCP", "16-bit", "cHRM", "cICP", "AVIF", "HEIC"],
)
def test_display_p3_however_it_is_stated(make):
    assert abs(P3_AS_SRGB - RGB).mean() > 2
    assert_shows(make(), P3_AS_SRGB)


def test_curves():
    one = (100_000).to_bytes(4)
    assert_shows(png(RGB, gAMA=one), srgb(RGB / 255))
    assert_shows(png(GRAY, gAMA=one), srgb(GRAY / 255))
    gray_profile = imagecodecs.cms_profile("gray", whitepoint=(0.3127, 0.3290, 1), gamma=1.8)
    assert_shows(png(GRAY, iCCP=iccp(gray_profile)), srgb((GRAY / 255) ** 1.8))
    narrow = png(RGB, cICP=bytes([1, 13, 0, 0]))
    assert_shows(narrow, np.clip((RGB - 16.0) * 255 / 219, 0, 255))


def test_a_cameras_mark_for_adobe_rgb():
    exif = PIL.Image.Exif()
    exif[0x8769] = {0xA001: 0xFFFF, 0xA005: {1: "R03"}}
    data = jpeg(RGB, exif=exif, quality=100, subsampling=0)
    matrix = np.array([[1.3984, -0.3984, 0], [0, 1, 0], [0, -0.0429, 1.0429]])
    assert_shows(data, srgb((pixels_of(data) / 255) ** 2.2 @ matrix.T), within=1)


def test_a_cmyk_profile_is_applied():
    """In this profile, cyan alone sets the lightness."""
    lightness = np.repeat([255, 0], 8)
    grid = np.column_stack([lightness, np.full((16, 2), 128)]).astype(np.uint8).tobytes()
    ramp = bytes(range(256))
    identity = (np.eye(3) * 65536).astype(">i4").tobytes()
    table = b"mft1" + bytes(4) + bytes([4, 3, 2, 0]) + identity + 4 * ramp + grid + 3 * ramp
    header = SWAPPED[:8] + b"\2\0\0\0prtrCMYKLab " + SWAPPED[24:128]
    inks = np.dstack([255 - GRAY, RGB])
    data = tiff(inks, photometric="separated", iccprofile=with_tags(header, {b"A2B0": table}))
    star = GRAY / 2.55
    light = np.where(star > 8, ((star + 16) / 116) ** 3, star / 903.3)
    assert assert_shows(data, srgb(light), within=1).notes == ()


@pytest.mark.parametrize(
    "chunks",
    [
        {"iCCP": iccp(imagecodecs.cms_profile("srgb"))},
        {"iCCP": iccp(profile(SRGB_XY))},
        {"gAMA": (45455).to_bytes(4), "cHRM": chrm(SRGB_XY)},
        {"sRGB": b"\0", "gAMA": (100_000).to_bytes(4)},
        {"cICP": bytes([1, 13, 0, 1])},
    ],
    ids=lambda chunks: "+".join(chunks),
)
@pytest.mark.parametrize("pixels", [RGB, GRAY], ids=["colour", "gray"])
def test_srgb_gives_libjpegs_own_file_however_it_is_stated(chunks, pixels):
    image = load(png(pixels, **chunks), 85)
    assert to_bytes(image) == jpeg(pixels, quality=85)
    assert original_of(image).notes == ()


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (png(RGB, iCCP=iccp(b"not a profile")), "damaged"),
        (png(RGB, iCCP=iccp(SWAPPED[:200])), "damaged"),
        (png(RGB, iCCP=b"name\0\0not deflated"), "damaged"),
        (png(RGB, iCCP=iccp(imagecodecs.cms_profile("gray", gamma=2))), "another kind"),
        (png(RGB, cICP=bytes([99, 13, 0, 1])), "primaries 99"),
        (png(RGB, cHRM=bytes(32)), "impossible"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_colours_that_cant_be_applied_get_a_note(data, cause, capfd):
    (note,) = assert_shows(data, RGB).notes
    assert cause in note
    assert note.endswith("taken as sRGB and may look different.")
    assert capfd.readouterr() == ("", "")


def test_a_tiff_profile_past_the_end_of_the_file_gets_a_note():
    data = saved(PIL.Image.fromarray(RGB), "TIFF", icc_profile=SWAPPED)
    size = struct.pack("<HHI", 34675, 7, len(SWAPPED))
    (note,) = assert_shows(data.replace(size, size[:6] + b"\1\0"), RGB).notes
    assert "profile is damaged" in note


@pytest.mark.parametrize(
    "make",
    [
        lambda: png(RGB, cICP=bytes([9, 16, 0, 1])),
        lambda: png(RGB, iCCP=iccp(with_tags(SWAPPED, {b"cicp": b"cicp\0\0\0\0\x09\x10\0\1"}))),
        lambda: avif(9, 18),
        lambda: heic(color_primaries=9, transfer_characteristics=16),
    ],
    ids=["cICP", "profile", "AVIF", "HEIC"],
)
def test_hdr_is_refused(make):
    assert_refused(make(), "HDR picture")
