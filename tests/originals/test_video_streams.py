"""What AVIF and HEIC state only in their streams, and limited ranges."""

import io

import imagecodecs
import numpy as np
import pillow_heif
import pytest
from picture_files import (
    GRAY,
    P3_TO_SRGB,
    RGB,
    assert_refused,
    assert_shows,
    deepened,
    linear,
    pixels_of,
    png,
    srgb,
)
from samples import encoded, photo, to_bytes

from dcdt_cli.originals.decoders import video
from dcdt_cli.originals.load import load

P3_AS_SRGB = srgb(linear(RGB) @ P3_TO_SRGB.T)


def heic(pixels=RGB, primaries=1, transfer=13, mode="RGB", **options):
    out = io.BytesIO()
    file = pillow_heif.from_bytes(mode, pixels.shape[1::-1], pixels.tobytes())
    codes = {"color_primaries": primaries, "transfer_characteristics": transfer}
    file.save(out, quality=-1, chroma=444, **codes, **{"matrix_coefficients": 6, **options})
    return out.getvalue()


def avif(pixels=RGB, primaries=1, transfer=13, **options):
    codes = {"primaries": primaries, "transfer": transfer}
    return bytes(imagecodecs.avif_encode(pixels, 100, speed=10, **codes, **options))


def without_box(data):
    assert b"colrnclx" in data
    return data.replace(b"colrnclx", b"freenclx")


def with_box(data, *codes):
    start = data.index(b"colrnclx") + 8
    return data[:start] + np.array(codes, ">u2").tobytes() + data[start + 2 * len(codes) :]


@pytest.mark.parametrize("make", [heic, avif])
def test_the_stream_gives_what_the_box_leaves_open(make):
    data = make(RGB, 12)
    assert_shows(without_box(data), P3_AS_SRGB, within=1)
    assert_shows(with_box(data, 2, 2), P3_AS_SRGB, within=1)
    assert_shows(with_box(data, 1, 13), RGB, within=1)


@pytest.mark.parametrize("make", [heic, avif])
@pytest.mark.parametrize(("transfer", "name"), [(16, "PQ"), (18, "HLG")])
def test_hdr_that_only_the_stream_states_is_refused(make, transfer, name):
    assert_refused(without_box(make(RGB, 9, transfer)), f"HDR picture .with the {name}")


def test_the_streams_of_tiles_count_too():
    data = heic(photo(128, 128, colour=True), 9, 16, tile_size=64)
    assert b"grid" in data
    assert_refused(without_box(data), "PQ")


def test_the_stream_of_an_animation_counts_too():
    data = avif(np.stack([RGB, RGB]), 9, 18)
    assert b"moov" in data
    assert_refused(without_box(data), "HLG")


@pytest.mark.parametrize("make", [heic, avif])
@pytest.mark.parametrize("codes", [(5, 6), (5, 5), (6, 6)])
def test_the_primaries_that_encoders_fill_in_are_not_applied(make, codes):
    plain = to_bytes(load(make(RGB), 90))
    assert to_bytes(load(without_box(make(RGB, *codes)), 90)) == plain
    assert to_bytes(load(make(RGB, *codes), 90)) != plain


def test_a_matrix_that_cant_be_undone_is_named_unless_the_picture_is_hdr():
    assert_refused(with_box(avif(), 9, 16, 14), "HDR picture .with the PQ")
    assert_refused(with_box(avif(), 1, 13, 14), "coded as ICtCp")


def test_another_coding_in_the_container_is_named():
    assert_refused(heic().replace(b"hvc1", b"vvc1"), "coded as H.266")


def limited_in_stream(data):
    """For monochrome the encoder always writes "full range", as the last of these bits."""
    digits, full = f"{int.from_bytes(data):0{8 * len(data)}b}", f"{0xA6B9B:b}"
    assert full in digits
    return without_box(int(digits.replace(full, full[:-1] + "0", 1), 2).to_bytes(len(data)))


@pytest.mark.parametrize("stated", [bytes, limited_in_stream], ids=["box", "stream"])
@pytest.mark.parametrize("mode", ["L", "LA", "I;16"])
def test_monochrome_heic_of_limited_range(mode, stated):
    narrow = np.rint(16 + GRAY * (219 / 255)).astype(np.uint8)
    pixels = {"L": narrow, "LA": np.dstack([narrow, narrow | 255]), "I;16": narrow * np.uint16(256)}
    assert_shows(stated(heic(pixels[mode], mode=mode, full_range_flag=0)), GRAY, within=1)


@pytest.mark.parametrize("stated", [bytes, without_box], ids=["box", "stream"])
@pytest.mark.parametrize("matrix", [0, 1, 6, 9])
def test_colour_heic_of_limited_range(matrix, stated):
    assert_shows(stated(heic(full_range_flag=0, matrix_coefficients=matrix)), RGB, within=1)


@pytest.mark.parametrize("bits", [8, 10])
def test_monochrome_avif_of_limited_range(bits):
    narrow = np.rint((16 + GRAY * (219 / 255)) * 2 ** (bits - 8)).astype(deepened(GRAY, bits).dtype)
    data = bytearray(avif(narrow, bitspersample=bits))
    data[data.index(b"colrnclx") + 14] = 0
    assert_shows(bytes(data), GRAY, within=1)
    options = {"range": "limited", "subsampling": "4:0:0", "quality": 100, "speed": 10}
    assert_shows(without_box(encoded(GRAY, "AVIF", **options)), GRAY, within=1)


@pytest.mark.parametrize("bits", [8, 16])
def test_a_narrow_png_reaches_black_and_white(bits):
    samples = np.tile(np.repeat([16, 235], 8) << bits - 8, (8, 1)).astype(f"u{bits // 8}")
    shown = pixels_of(to_bytes(load(png(samples, cICP=bytes([1, 13, 0, 0])), 100)))
    assert (shown[0, 0, 0], shown[0, -1, 0]) == (0, 255)


def golomb(*numbers):
    return "".join(f"{n + 1:b}".zfill(2 * (n + 1).bit_length() - 1) for n in numbers)


def as_bytes(*fields):
    digits = "".join(fields).replace(" ", "") + "1"
    digits += "0" * (-len(digits) % 8)
    return int(digits, 2).to_bytes(len(digits) // 8)


def test_an_hevc_header_with_every_optional_part():
    lists = ["1" + golomb(*[2] * count) + ("0" + golomb(1)) * 5 for count in (16, 64, 65)]
    body = as_bytes(
        "0000 001 1" + "1" * 96 + "11" + "00" * 7 + "1" * 96,  # two sub-layers
        golomb(0, 3) + "0" + golomb(4032, 3024) + "1" + golomb(0, 1, 0, 2),
        golomb(2, 2, 4) + "1" + golomb(*[1] * 6) + golomb(0, 3, 0, 3, 1, 1),
        "11" + "".join(lists) + "1" + golomb(*[2] * 65) + "0" + golomb(0),
        "11 1 01110111" + golomb(0, 1) + "1",  # PCM
        golomb(3) + golomb(1, 1) + (golomb(2) + "1") * 2,  # three sets of references
        "1 0" + golomb(0) + "1 01 00" + "1 0" + golomb(0) + "1 1 1",
        "1" + golomb(2) + "1" * 18 + "11",  # long-term references
        "1 1 11111111" + "01" * 16 + "1 1" + "1 101 0 1" + f"{9:08b}{16:08b}{9:08b}",
    )
    unit = b"\x42\x01" + body
    found = video.hevc_headers(bytes(21) + b"\3\0", len(unit).to_bytes(4) + unit)
    assert list(found) == [(4032, 3024, (9, 16, 9, False))]


def test_an_av1_header_with_every_optional_part():
    body = as_bytes(
        "010 0 0" + "1" + "01" * 32 + "1" + golomb(5) + "1 00011" + "1" * 42,  # timing
        "1 00001" + ("0" * 12 + "01000 1" + "1" + "1" * 9 + "1 0000") * 2,  # operating points
        f"1011 1011 {4031:012b} {3023:012b}" + "1 0000 000" + "111",
        "1111 1 11" + "0 1 0 1" + "110" + "111" + "1 1 0" + f"1 {9:08b}{18:08b}{9:08b}",
    )
    found = video.av1_headers(bytes(4), b"\x12\0\x0a" + bytes([len(body)]) + body)
    assert list(found) == [(4032, 3024, (9, 18, 9, True))]
