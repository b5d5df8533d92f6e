"""The many kinds of TIFF, and the camera RAW that looks like one."""

import io
import struct
import zlib

import numpy as np
import PIL.Image
import pytest
import skimage.color
import tifffile
from picture_files import (
    GRAY,
    RGB,
    assert_refused,
    assert_shows,
    bare_tiff,
    deepened,
    packed,
    saved,
    tiff,
)
from samples import encoded, jpeg, to_bytes

from dcdt_cli.jpeg import formats
from dcdt_cli.originals.load import load
from dcdt_cli.originals.precover import original_of
from dcdt_cli.support.errors import ImageError

BITS, COMPRESSION, PHOTOMETRIC, ORIENTATION, ROWS, BYTE_COUNTS = 258, 259, 262, 274, 278, 279
PALETTE, SAMPLE_FORMAT, SUBSAMPLING = 320, 339, 530
YCBCR = np.asarray(PIL.Image.fromarray(RGB).convert("YCbCr"))


@pytest.mark.parametrize("bits", [1, 2, 4, 6, 10, 12, 14])
@pytest.mark.parametrize("photometric", [0, 1, 2])
def test_packed_depths(bits, photometric):
    samples = deepened(RGB if photometric == 2 else GRAY, bits)[:, :55]
    data = bare_tiff(packed(samples, bits), {BITS: bits, PHOTOMETRIC: photometric}, samples.shape)
    expected = samples * (255 / (2**bits - 1))
    assert_shows(data, expected if photometric else 255 - expected)


@pytest.mark.parametrize("bits", [8, 16, 32])
@pytest.mark.parametrize(
    "options",
    [
        {"byteorder": ">", "bigtiff": True},
        {"compression": "lzw", "predictor": True, "rowsperstrip": 7},
        {"compression": "zlib", "tile": (16, 32)},
        {"compression": "packbits", "planarconfig": "separate"},
        {"compression": "zstd", "planarconfig": "separate", "tile": (16, 16)},
    ],
    ids=lambda options: "-".join(options),
)
def test_layouts(bits, options):
    samples = deepened(RGB, bits)
    if "planarconfig" in options:
        samples = np.moveaxis(samples, 2, 0)
    origin = assert_shows(tiff(samples, photometric="rgb", **options), RGB)
    assert origin == ("TIFF", False, 1, ())


def test_white_is_zero_in_sixteen_bits():
    assert_shows(tiff(deepened(255 - GRAY, 16), photometric="miniswhite"), GRAY)


@pytest.mark.parametrize("dtype", ["f2", "f4", "f8"])
def test_floats_from_zero_to_one(dtype):
    (note,) = assert_shows(tiff((RGB / 255).astype(dtype), photometric="rgb"), RGB).notes
    assert "floating-point" in note


@pytest.mark.parametrize("unit", [1, 256, 257])
def test_palettes(unit):
    palette = np.random.default_rng(0).integers(0, 256, (256, 3))
    data = bare_tiff(
        GRAY.tobytes(), {PHOTOMETRIC: 3, PALETTE: palette.T.ravel() * unit}, GRAY.shape
    )
    assert to_bytes(load(data, 80)) == jpeg(palette[GRAY].astype(np.uint8), quality=80)


@pytest.mark.parametrize("bits", [8, 16])
def test_cmyk_without_a_profile(bits):
    inks = np.dstack([255 - RGB, np.full_like(GRAY, 51)])
    (note,) = assert_shows(tiff(deepened(inks, bits), photometric="separated"), RGB * 0.8).notes
    assert "CMYK" in note


@pytest.mark.parametrize(("photometric", "bits"), [(8, 8), (8, 16), (9, 8), (9, 16)])
def test_lab(photometric, bits):
    """Neutral colours, and the signs of the others, don't depend on the choice of white."""
    unit = 2 ** (bits - 8)
    white = 2**bits - 1 if photometric == 8 else 255 * unit
    for pixels, within in ((np.dstack([GRAY] * 3), 0.7), (RGB, 2.5)):
        lab = skimage.color.rgb2lab(pixels) * [white / 100, unit, unit]
        lab[..., 1:] += 128 * unit if photometric == 9 else 0
        body = np.round(lab).astype(int).astype(f"<u{bits // 8}").tobytes()
        assert_shows(bare_tiff(body, {BITS: bits, PHOTOMETRIC: photometric}), pixels, within)


def test_ycbcr_with_halved_chroma():
    squares = YCBCR.reshape(20, 2, 28, 2, 3).swapaxes(1, 2).reshape(20, 28, 4, 3)
    chroma = squares[..., 1:].mean(axis=2).round().astype(np.uint8)
    body = zlib.compress(np.dstack([squares[..., 0], chroma]).tobytes())
    tags = {COMPRESSION: 8, PHOTOMETRIC: 6, SUBSAMPLING: [2, 2]}
    assert_shows(bare_tiff(body, tags), RGB, within=1.5)
    assert_refused(bare_tiff(body[:500] + bytes(99) + body[599:], tags), "damaged")


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("photometric", [2, 6])
def test_orientation(orientation, photometric):
    tags = {PHOTOMETRIC: photometric, ORIENTATION: orientation, SUBSAMPLING: [1, 1]}
    data = bare_tiff((RGB if photometric == 2 else YCBCR).tobytes(), tags)
    turned = RGB.swapaxes(0, 1)
    upright = [RGB, RGB[:, ::-1], RGB[::-1, ::-1], RGB[::-1]]
    upright += [turned, turned[:, ::-1], turned[::-1, ::-1], turned[::-1]]
    assert_shows(data, upright[orientation - 1], within=1.5)


@pytest.mark.parametrize(
    ("mode", "compression"),
    [("1", "group3"), ("1", "group4"), ("L", "jpeg"), ("RGB", "jpeg"), ("YCbCr", "jpeg")],
)
def test_fax_and_jpeg_give_what_libtiff_does(mode, compression):
    data = saved(PIL.Image.fromarray(RGB).convert(mode), "TIFF", compression=compression)
    shown = PIL.Image.open(io.BytesIO(data)).convert("L" if len(mode) == 1 else "RGB")
    image = load(data, 80)
    assert to_bytes(image) == jpeg(np.asarray(shown), quality=80)
    assert original_of(image).lossy == (compression == "jpeg")


def test_old_style_jpeg():
    body = jpeg(RGB, quality=100)
    tags = {COMPRESSION: 6, PHOTOMETRIC: 6, 513: 8, 514: len(body), SUBSAMPLING: [2, 2]}
    assert assert_shows(bare_tiff(body, tags), RGB, within=1.5).lossy


@pytest.mark.parametrize("lossless", [False, True])
def test_webp_inside(lossless):
    options = {"lossless": lossless, "level": 95}
    data = tiff(RGB, photometric="rgb", compression="webp", compressionargs=options)
    assert assert_shows(data, RGB, within=3).lossy != lossless


@pytest.mark.parametrize("tags", [{}, {PHOTOMETRIC: 2, BYTE_COUNTS: 0}], ids=["no kind", "no size"])
def test_careless_files_that_viewers_show(tags):
    assert_shows(bare_tiff(RGB.tobytes(), tags), RGB)


@pytest.mark.parametrize("bits", [8, 16])
def test_extra_channels(bits):
    def with_extra(channel, kind):
        samples = deepened(np.dstack([RGB, channel]), bits)
        return tiff(samples, photometric="rgb", extrasamples=[kind])

    for kind in ("assocalpha", "unassalpha"):
        assert assert_shows(with_extra(np.full_like(GRAY, 255), kind), RGB).notes == ()
        assert_refused(with_extra(GRAY, kind), "transparent")
    (note,) = assert_shows(with_extra(GRAY, "unspecified"), RGB).notes
    assert "extra channels" in note


def pages(*each):
    out = io.BytesIO()
    with tifffile.TiffWriter(out) as file:
        for samples, options in each:
            file.write(samples, metadata=None, **options)
    return out.getvalue()


def test_the_first_page_is_used_and_thumbnails_are_not_pages():
    thumbnail = RGB[::4, ::4]
    data = pages((thumbnail, {"subfiletype": 1}), (RGB, {}), (GRAY, {}))
    assert assert_shows(data, RGB).notes == ("The file has 2 pages, and only the first was used.",)
    data = pages((thumbnail, {"subfiletype": 1, "subifds": 1}), (RGB, {}))
    assert assert_shows(data, RGB).notes == ()


def test_oblong_pixels_get_a_note():
    (note,) = assert_shows(tiff(GRAY, resolution=(204, 98)), GRAY).notes
    assert "not square" in note


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (tiff(GRAY.astype(np.int16)), "signed samples"),
        (tiff(GRAY.astype(np.complex64)), "complex samples"),
        (tiff(GRAY.astype(np.float32)), "not from 0 to 1"),
        (tiff(np.full((8, 8), np.nan, np.float32)), "not finite"),
        (bare_tiff(RGB.tobytes(), {BITS: 24, PHOTOMETRIC: 1}, GRAY.shape), "24-bit"),
        (bare_tiff(RGB.tobytes(), {PHOTOMETRIC: 5}), "other inks"),
        (bare_tiff(RGB.tobytes(), {PHOTOMETRIC: 32845}), "LOGLUV"),
        (bare_tiff(RGB.tobytes(), {PHOTOMETRIC: 2, COMPRESSION: 34661}), "JBIG"),
        (bare_tiff(GRAY.tobytes(), {PHOTOMETRIC: 2}, GRAY.shape), "too few channels"),
        (bare_tiff(RGB[:10].tobytes(), {PHOTOMETRIC: 2, ROWS: 10}), "is missing"),
        (encoded(RGB, "TIFF")[:-500], "damaged"),
        (tiff(RGB, photometric="rgb", compression="jpeg")[:-200], "ends early"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_name_the_cause(data, cause, capfd):
    assert_refused(data, cause)
    assert capfd.readouterr() == ("", "")


def test_our_pixel_limit_counts_and_pillows_does_not(monkeypatch):
    monkeypatch.setattr(PIL.Image, "MAX_IMAGE_PIXELS", 100)
    assert load(tiff(GRAY, compression="lzw"), resize=28).width == 28
    assert PIL.Image.MAX_IMAGE_PIXELS == 100
    with pytest.raises(ImageError, match="limit of 268 megapixels"):
        load(bare_tiff(b"\0", {PHOTOMETRIC: 1}, (20000, 20000)), 80)


SENSOR = deepened(GRAY, 16)
PREVIEW = (RGB, {"subfiletype": 1, "subifds": 1})
RAW = {
    "DNG": tiff(RGB, extratags=[(50706, "B", 4, (1, 4, 0, 0))]),
    "NEF": pages(PREVIEW, (SENSOR, {"photometric": "cfa"})),
    "ARW": bare_tiff(SENSOR.tobytes(), {COMPRESSION: 32767}, GRAY.shape),
    "PEF": bare_tiff(SENSOR.tobytes(), {COMPRESSION: 65535}, GRAY.shape),
    "CR2": b"II*\0\x10\0\0\0CR\2\0" + bytes(20),
    "CR3": struct.pack(">I", 24) + b"ftypcrx \0\0\0\1crx isom",
    "RAF": b"FUJIFILMCCD-RAW 0201",
    "ORF": b"IIRO\x08\0\0\0",
    "RW2": b"IIU\0\x18\0\0\0",
}


@pytest.mark.parametrize("name", RAW)
def test_camera_raw_is_refused_with_advice(name):
    assert_refused(RAW[name], "camera RAW.*develop it")
    with pytest.raises(ImageError, match="develop it"):
        load(RAW[name], hint="give a quality")


def test_pixels_that_spell_a_raw_mark_are_still_a_tiff():
    assert formats.identify(bare_tiff(b"I" * 64, {PHOTOMETRIC: 1}, (8, 8))) == "TIFF"
