"""Scaling a picture down and compressing it once."""

import io
import pickle
import subprocess
import sys

import imagecodecs
import numpy as np
import PIL.Image
import PIL.ImageOps
import pytest
from picture_files import GRAY, P3_XY, RGB, assert_shows, pixels_of, png, profile, saved, tiff
from PIL import ImageCms
from samples import encoded, jpeg, noise, photo, to_bytes

import dcdt_cli as dcdt
from dcdt_cli.originals.compress import recompress
from dcdt_cli.originals.load import load
from dcdt_cli.originals.precover import Original, original_of, precover_of
from dcdt_cli.support.defaults import RESIZE_QUALITY
from dcdt_cli.support.errors import ImageError, UsageError


def by_pillow(picture, long_side, quality=RESIZE_QUALITY):
    """What an ordinary script makes of a picture."""
    upright = PIL.ImageOps.exif_transpose(picture)
    size = [round(side * long_side / max(upright.size)) for side in upright.size]
    return saved(upright.resize(size, PIL.Image.Resampling.LANCZOS), "JPEG", quality=quality)


def opened(data):
    return PIL.Image.open(io.BytesIO(data))


@pytest.mark.parametrize("kind", ["JPEG", "PNG"])
@pytest.mark.parametrize("colour", [False, True])
@pytest.mark.parametrize("resize", [301, 499, 500])  # several bands, so seams are checked too
def test_the_file_is_pillows(kind, colour, resize):
    data = encoded(photo(411, 500, colour, top=0, left=0), kind)
    image = load(data, 90, resize=resize, threads=2)
    assert to_bytes(image) == by_pillow(opened(data), resize, 90)
    assert original_of(image) == Original(kind, kind == "JPEG", resize / 500)


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("shape", [(301, 290), (400, 120), (120, 400)])
def test_a_picture_is_turned_before_it_is_scaled(orientation, shape):
    exif = PIL.Image.Exif()
    exif[0x112] = orientation
    data = jpeg(photo(*shape, True, top=0), exif=exif, quality=90)
    assert to_bytes(load(data, resize=180)) == by_pillow(opened(data), 180)


@pytest.mark.parametrize("kind", ["JPEG", "PNG"])
def test_a_profile_is_applied_before_the_picture_is_scaled(kind):
    data = encoded(photo(150, 200, True), kind, icc_profile=profile(P3_XY))
    srgb = ImageCms.createProfile("sRGB")
    converted = ImageCms.profileToProfile(opened(data), io.BytesIO(profile(P3_XY)), srgb)
    assert to_bytes(load(data, resize=120)) == by_pillow(converted, 120)


@pytest.mark.parametrize("write", [png, tiff])
def test_sixteen_bits_are_rounded_to_eight_before_the_picture_is_scaled(write):
    samples = np.random.default_rng(0).integers(0, 65536, (60, 80, 3), np.uint16)
    rounded = PIL.Image.fromarray(np.rint(samples / 257).astype(np.uint8))
    assert to_bytes(load(write(samples), resize=40)) == by_pillow(rounded, 40)


def test_a_jpeg_that_pillow_cannot_decode_still_makes_a_cover(monkeypatch):
    data = jpeg(RGB[:37, :51])
    expected = pixels_of(data)
    monkeypatch.setattr("dcdt_cli.originals.decoders.jpeg._by_pillow", lambda *_: None)
    assert_shows(data, expected, within=1.2)


def test_a_truncated_jpeg_is_refused_though_libjpeg_would_fill_it_in():
    data = jpeg(photo(200, 300, True))
    cut = data[: len(data) // 2] + b"\xff\xd9"
    opened(cut).load()
    with pytest.raises(ImageError, match="ends early"):
        load(cut, resize=100)


def test_the_programs_limit_on_pixels_for_pillow_does_not_apply(monkeypatch):
    data = jpeg(photo(200, 300, True))
    monkeypatch.setattr(PIL.Image, "MAX_IMAGE_PIXELS", 100)
    assert load(data, resize=150).width == 150


def test_a_cover_keeps_its_precover_through_pickling():
    image = load(jpeg(photo(80, 96, True)), resize=64)
    copy = pickle.loads(pickle.dumps(image))
    assert np.array_equal(precover_of(copy, 2).rounding_error, precover_of(image, 2).rounding_error)


@pytest.mark.parametrize("colour", [False, True])
@pytest.mark.parametrize("quality", [None, 35, 100])
def test_the_file_is_an_ordinary_one_without_metadata(colour, quality):
    exif = PIL.Image.Exif()
    exif[0x10F] = "A maker"
    data = jpeg(photo(150, 201, colour), exif=exif, comment="A remark", progressive=True)
    image = load(data, quality, resize=101)
    ours = to_bytes(image)
    theirs = jpeg(photo(75, 101, colour), quality=quality or RESIZE_QUALITY)
    header = theirs.index(b"\xff\xda")
    assert ours[:header] == theirs[:header]
    assert all(map(np.array_equal, load(ours).coefficients, image.coefficients))


def test_a_resized_cover_carries_a_message():
    stego = dcdt.embed(load(jpeg(photo(200, 300, True)), resize=171), b"hello")
    assert dcdt.extract(load(to_bytes(stego))) == b"hello"


def test_a_small_picture_is_only_compressed():
    image = load(png(RGB), resize=10**12)
    assert to_bytes(image) == jpeg(RGB, quality=RESIZE_QUALITY)
    assert original_of(image).scale == 1


@pytest.mark.parametrize(("resize", "size"), [(1, (1, 1)), (10, (10, 1)), (299, (299, 3))])
def test_the_short_side_never_vanishes(resize, size):
    image = load(jpeg(photo(3, 300, True)), resize=resize)
    assert (image.width, image.height) == size


@pytest.mark.parametrize("resize", [0, -5, 2.5, "100"])
def test_a_bad_size_is_a_usage_error(resize):
    with pytest.raises(UsageError, match="whole number of pixels"):
        load(png(GRAY), resize=resize)


def test_a_side_too_long_for_libjpeg_can_be_scaled_down():
    data = png(noise(2, 66000))
    with pytest.raises(ImageError, match="make the picture smaller"):
        load(data, 80)
    assert load(data, resize=500).width == 500


@pytest.mark.parametrize(
    "data",
    [
        jpeg(RGB, subsampling="4:4:4", progressive=True),
        jpeg(RGB[:37, :51], subsampling="4:2:2"),
        jpeg(RGB, keep_rgb=True),
        saved(PIL.Image.fromarray(RGB).convert("CMYK"), "JPEG"),
        imagecodecs.jpeg8_encode(np.dstack([RGB, GRAY]), colorspace="cmyk", outcolorspace="ycck"),
        imagecodecs.jpeg8_encode(RGB, subsampling="411"),
    ],
    ids=["444", "422", "RGB", "CMYK", "YCCK", "411"],
)
def test_every_kind_of_jpeg_looks_as_libjpeg_shows_it(data):
    assert assert_shows(bytes(data), pixels_of(data), within=1.2).lossy


def test_reading_a_jpeg_as_it_is_imports_no_image_library():
    code = (
        "import sys; from dcdt_cli.originals.load import load; load(sys.stdin.buffer.read());"
        "print(*{'PIL', 'imagecodecs', 'tifffile', 'pillow_heif', 'scipy'} & sys.modules.keys())"
    )
    command = [sys.executable, "-c", code]
    assert subprocess.check_output(command, input=encoded(RGB, "JPEG")).strip() == b""


def test_recompressing_with_coarse_steps_is_silent(capfd):
    plane = recompress(GRAY, np.full((8, 8), 300))
    assert (plane.steps == 300).all()
    assert capfd.readouterr() == ("", "")
