"""Files that are cut short, have damaged metadata, or hold more than they say."""

import json
import struct
import subprocess
import sys
import warnings
import zlib

import imagecodecs
import numpy as np
import PIL.Image
import PIL.ImageFile
import pytest
from picture_files import (
    GRAY,
    RGB,
    SWAPPED_XY,
    assert_refused,
    assert_shows,
    bare_tiff,
    deepened,
    png,
    profile,
    saved,
    tiff,
)
from samples import encoded, jpeg, photo
from test_video_streams import as_bytes, avif, golomb, heic

import dcdt_cli as dcdt
from dcdt_cli.originals.load import load

PICTURE = PIL.Image.fromarray(RGB)
FRAMES = {"save_all": True, "append_images": [PICTURE.rotate(30)]}
COMPRESSION, PHOTOMETRIC, ROWS, BYTE_COUNTS = 259, 262, 278, 279


def rgb_tiff(compression, **options):
    return tiff(RGB, photometric="rgb", compression=compression, **options)


def run_length_bmp():
    rows = b"".join(bytes([56, row, 0, 0]) for row in range(40)) + b"\0\1"
    palette = np.repeat(np.arange(40, 0, -1, np.uint8), 4).tobytes()
    header = struct.pack("<IiiHHII8xI4x", 40, 56, 40, 1, 8, 1, len(rows), 40)
    return b"BM" + struct.pack("<8xI", 54 + len(palette)) + header + palette + rows


WHOLE = {
    "PNG": lambda: png(RGB),
    "deep PNG": lambda: png(deepened(RGB, 16)),
    "animated PNG": lambda: saved(PICTURE, "PNG", **FRAMES),
    "BMP": lambda: encoded(RGB, "BMP"),
    "run-length BMP": run_length_bmp,
    "PPM": lambda: encoded(RGB, "PPM"),
    "WebP": lambda: encoded(RGB, "WEBP"),
    "animated WebP": lambda: saved(PICTURE, "WEBP", **FRAMES),
    "AVIF": avif,
    "animated AVIF": lambda: saved(PICTURE, "AVIF", speed=10, **FRAMES),
    "HEIC": heic,
    "TIFF with its tags last": lambda: encoded(RGB, "TIFF", compression="tiff_lzw"),
    **{
        f"TIFF {name} {'tiles' if layout.get('tile') else 'strips'}": (
            lambda name=name, layout=layout: rgb_tiff(name, **layout)
        )
        for name in (None, "lzw", "zlib", "packbits", "zstd", "jpeg", "png")
        for layout in ({"rowsperstrip": 16}, {"tile": (16, 32)})
    },
}


@pytest.mark.parametrize("name", WHOLE)
def test_a_file_that_is_cut_short_is_refused_by_our_own_check(name, monkeypatch):
    monkeypatch.setattr(PIL.ImageFile, "LOAD_TRUNCATED_IMAGES", True)
    data = WHOLE[name]()
    assert load(data, 90).width == 56
    for kept in (len(data) // 2, len(data) * 4 // 5, len(data) - 20):
        assert_refused(data[:kept], "ends early")


def test_a_tiff_strip_with_too_few_rows_is_refused():
    for code, compress in ((5, imagecodecs.lzw_encode), (8, zlib.compress)):
        half = bytes(compress(RGB[:20].tobytes()))
        assert_refused(bare_tiff(half, {COMPRESSION: code, PHOTOMETRIC: 2}), "is missing")


def test_a_tiff_that_is_cut_after_its_thumbnail_is_refused():
    data = bare_tiff(RGB.tobytes(), {254: 1, PHOTOMETRIC: 2})
    assert "reduced copy" in assert_shows(data, RGB).notes[0]
    assert_refused(data[:-4] + struct.pack("<I", len(data) + 100), "ends early")


def test_files_that_lack_nothing_of_the_picture_are_read():
    assert_shows(png(RGB)[:-12], RGB)
    lzw = bytes(imagecodecs.lzw_encode(RGB.tobytes()))
    assert_shows(bare_tiff(lzw, {COMPRESSION: 5, PHOTOMETRIC: 2, BYTE_COUNTS: 60000}), RGB)
    for count in (100, 60000):
        assert_shows(bare_tiff(RGB.tobytes(), {PHOTOMETRIC: 2, BYTE_COUNTS: count}), RGB)


@pytest.mark.parametrize("name", ["PNG", "WebP"])
def test_the_programs_limit_for_pillow_does_not_count(name, monkeypatch):
    data = WHOLE[name]()
    monkeypatch.setattr(PIL.Image, "MAX_IMAGE_PIXELS", 100)
    assert load(data, 90).width == 56


def test_large_png_metadata_is_read():
    spaces = b" " * (3 << 20)
    xmp = b"XML:com.adobe.xmp\0\1\0\0\0" + zlib.compress(spaces + b'tiff:Orientation="3"')
    padded = b"name\0\0" + zlib.compress(profile(SWAPPED_XY) + spaces)
    data = png(RGB, zTXt=b"Comment\0\0" + zlib.compress(spaces), iTXt=xmp, iCCP=padded)
    assert assert_shows(data, RGB[::-1, ::-1, ::-1]).notes == ()


def test_a_pngs_exif_may_be_a_text():
    exif = PIL.Image.Exif()
    exif[0x112] = 3
    text = b"\nexif\n%8d\n%s\n" % (len(exif.tobytes()), exif.tobytes().hex().encode())
    assert_shows(png(RGB, zTXt=b"Raw profile type exif\0\0" + zlib.compress(text)), RGB[::-1, ::-1])


@pytest.mark.parametrize("bits", [8, 16])
@pytest.mark.parametrize("name", ["tEXt", "zTXt", "iTXt", "pHYs", "eXIf", "tIME", "prVt", "iCCP"])
def test_damaged_png_metadata_is_passed_over(name, bits):
    malformed = png(deepened(RGB, bits), **{name: b"k\0\7bad"})
    for data in (malformed, malformed.replace(b"\7bad", b"\7Bad", 1)):
        assert len(assert_shows(data, RGB).notes) == (name == "iCCP")


def test_apples_png_and_a_bmp_around_a_jpeg_are_named():
    assert_refused(png(RGB, CgBI=bytes(4)), "Apple's variant")
    data = encoded(RGB, "BMP")
    assert_refused(data[:30] + b"\4" + data[31:], "BMP with a JPEG inside")


@pytest.mark.parametrize("kind", ["JPEG", "PNG", "WEBP"])
def test_damaged_exif_raises_no_warning(kind):
    exif = b"Exif\0\0II*\0\x08\0\0\0\x09\0" + struct.pack("<HHII", 270, 2, 900, 5000)
    with warnings.catch_warnings(action="error"):
        assert load(encoded(RGB, kind, exif=exif), 90).width == 56
    with warnings.catch_warnings(record=True, action="always") as caught:
        load(encoded(RGB, kind, exif=exif), 90)
    assert caught == []


@pytest.mark.parametrize(("low", "high"), [(0, 1), (0, 1.03), (-0.02, 1.03), (-0.4, 1.6)])
def test_floats_that_were_meant_to_end_at_one_are_refused(low, high):
    with pytest.raises(dcdt.UsageError, match="multiply them by 255"):
        dcdt.read(np.linspace(low, high, 256).reshape(16, 16), quality=90)


NESTED = {
    "jpeg": lambda pixels: jpeg(pixels),
    "png": imagecodecs.png_encode,
    "webp": lambda pixels: encoded(pixels, "WEBP", lossless=True, method=0),
    "jpeg2000": imagecodecs.jpeg2k_encode,
    "jpegxl": lambda pixels: imagecodecs.jpegxl_encode(pixels, effort=1),
    "jpegxr": imagecodecs.jpegxr_encode,
    "lerc": imagecodecs.lerc_encode,
}
CODES = dict(zip(NESTED, (7, 34933, 50001, 34712, 50002, 34934, 34887), strict=True))


def in_tiff(name, stream):
    return bare_tiff(bytes(stream), {COMPRESSION: CODES[name], PHOTOMETRIC: 1}, GRAY.shape)


@pytest.mark.parametrize("name", NESTED)
def test_a_picture_in_a_tiff_must_be_about_the_size_of_its_strip(name):
    assert_shows(rgb_tiff(name, rowsperstrip=16), RGB, within=3)
    assert_refused(in_tiff(name, NESTED[name](np.zeros((1100, 4000), np.uint8))), "4000x1100")


def restated(data, old, new):
    assert bytes(data).count(old) == 1
    return bytes(data).replace(old, new)


def with_size(stream, layout, old=(56, 40), new=(20000, 20000)):
    return restated(stream, struct.pack(layout, *old), struct.pack(layout, *new))


def with_start(data, start, new):
    """Overwrite what follows the first `start`."""
    at = data.index(start) + len(start)
    return data[:at] + new + data[at + len(new) :]


def huge_files():
    """Small files whose outer layer states a small picture, and an inner one 400 megapixels."""
    hevc = as_bytes("0000 000 1" + "1" * 96 + golomb(0, 1, 20000, 20000))
    av1 = as_bytes(f"000 1 1 00000 1111 1111 {19999:016b} {19999:016b}" + "0" * 9)
    j2k = imagecodecs.jpeg2k_encode(GRAY, codecformat="j2k")
    still, grid = avif(GRAY), heic(photo(128, 128, colour=True), tile_size=64)
    xl_size = (2 << 1 | 19999 << 3 | 1 << 21 | 1 << 24).to_bytes(4, "little")
    yield in_tiff("jpeg", with_size(jpeg(GRAY), ">HH", (40, 56)))
    yield in_tiff("png", with_size(png(GRAY), ">II"))
    yield in_tiff(
        "jpeg2000", with_start(bytes(j2k), b"\xff\x51\0\x29\0\0", struct.pack(">II", 20000, 20000))
    )
    yield in_tiff("jpegxl", b"\xff\x0a" + xl_size + bytes(20))
    yield in_tiff(
        "jpegxr", with_size(imagecodecs.jpegxr_encode(GRAY), ">HH", (55, 39), (19999, 19999))
    )
    yield in_tiff("lerc", with_size(imagecodecs.lerc_encode(GRAY), "<II", (40, 56)))
    yield in_tiff("webp", b"RIFF\0\0\0\0WEBPVP8X" + bytes(8) + (19999).to_bytes(3, "little") * 2)
    tiles = {COMPRESSION: 8, PHOTOMETRIC: 1, 322: 20000, 323: 20000, 324: 8, 325: 9}
    yield bare_tiff(zlib.compress(b"\0"), tiles, GRAY.shape)
    yield with_start(heic(), b"\x42\x01", hevc)
    yield with_start(grid, b"\x42\x01", hevc)
    yield with_size(grid, ">BBHH", (1, 1, 128, 128), (1, 1, 20000, 20000))
    yield with_start(still, b"mdat\x12\0\x0a", bytes([len(av1)]) + av1)


UNDER_A_CAP = """
import json, resource, sys
import imagecodecs, pillow_heif, tifffile
import dcdt_cli as dcdt
from dcdt_cli.originals.decoders import avif, heic, tiff

with open("/proc/self/statm") as file:
    cap = int(file.read().split()[0]) * resource.getpagesize() + (200 << 20)
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
for path in sys.argv[1:]:
    try:
        dcdt.read(path, quality=90)
    except dcdt.ImageError as error:
        print(json.dumps(str(error)))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
def test_the_pixel_limit_holds_for_every_nested_coding_under_a_memory_cap(tmp_path):
    paths = []
    for index, data in enumerate(huge_files()):
        paths.append(tmp_path / str(index))
        paths[-1].write_bytes(data)
    printed = subprocess.check_output([sys.executable, "-c", UNDER_A_CAP, *paths], text=True)
    causes = [json.loads(line) for line in printed.splitlines()]
    assert len(causes) == len(paths)
    assert [cause for cause in causes if "20000x20000 is past the limit" not in cause] == []
