"""Scaling a picture down and compressing it once."""

import io
import subprocess
import sys

import imagecodecs
import numpy as np
import PIL.Image
import PIL.ImageOps
import pytest
import reference
from picture_files import GRAY, RGB, assert_shows, pixels_of, png, saved, tiff
from samples import encoded, jpeg, noise, photo, to_bytes

import dcdt_cli as dcdt
from dcdt_cli.jpeg.image import planes_of
from dcdt_cli.originals.compress import recompress
from dcdt_cli.originals.load import RESIZE_QUALITY, load
from dcdt_cli.originals.precover import Original, original_of, precover_of
from dcdt_cli.support.errors import ImageError, UsageError


def lanczos(old, new):
    """The matrix that scales `old` samples down to `new`."""
    ratio = old / new
    distance = (np.arange(old) + 0.5) / ratio - (np.arange(new)[:, None] + 0.5)
    weights = np.sinc(distance) * np.sinc(distance / 3) * (abs(distance) < 3)
    return weights / weights.sum(axis=1, keepdims=True)


def assert_exact(image, index, samples):
    """Check that the coefficients and their rounding errors add up to the DCT of `samples`."""
    plane, error = planes_of(image)[index], precover_of(image, index).rounding_error
    padded = np.pad(samples, [(0, -side % 8) for side in samples.shape], "edge")
    exact = np.einsum("mnij,abij->mnab", reference.blocks(padded - 128.0), reference.B)
    ours = reference.blocks(plane.coefficients + error) * plane.steps
    assert abs(ours - exact).max() < 0.02
    assert abs(error).max() <= 0.5


def test_nothing_is_rounded_between_the_file_and_the_dct():
    samples = np.random.default_rng(0).integers(0, 65536, (450, 144, 3), np.uint16)
    image = load(png(samples), resize=300)  # several bands, so their seams are checked too
    scaled = lanczos(450, 300) @ np.moveaxis(samples / 257, 2, 0) @ lanczos(144, 96).T
    red, green, blue = np.clip(scaled, 0, 255)
    luma = 0.299 * red + 0.587 * green + 0.114 * blue
    assert_exact(image, 0, luma)
    assert_exact(image, 1, ((blue - luma) / 1.772 + 128).reshape(150, 2, 48, 2).mean(axis=(1, 3)))
    assert_exact(image, 2, ((red - luma) / 1.402 + 128).reshape(150, 2, 48, 2).mean(axis=(1, 3)))
    assert original_of(image) == Original("PNG", False, 300 / 450)


def test_a_jpeg_is_scaled_from_its_unrounded_pixels():
    data = jpeg(photo(200, 88), quality=60)
    (source,) = planes_of(load(data))
    dequantized = reference.blocks(source.coefficients) * source.steps
    pixels = reference.tiled(np.einsum("mnab,abij->mnij", dequantized, reference.B)) + 128
    image = load(data, resize=150)
    scaled = lanczos(200, 150) @ np.clip(pixels, 0, 255) @ lanczos(88, 66).T
    assert_exact(image, 0, np.clip(scaled, 0, 255))
    assert original_of(image) == Original("JPEG", True, 0.75)


@pytest.mark.parametrize(
    "write", [png, tiff, lambda x: b"P5 21 19 65535\n" + x.byteswap().tobytes()]
)
def test_sixteen_bits_keep_their_precision_without_scaling(write):
    samples = np.random.default_rng(0).integers(0, 65536, (19, 21), np.uint16)
    assert_exact(load(write(samples), 90), 0, samples / 257)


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


@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_jpeg_is_turned_as_it_is_scaled(orientation):
    exif = PIL.Image.Exif()
    exif[0x112] = orientation
    data = jpeg(photo(203, 251, True), exif=exif, quality=90)
    ours = pixels_of(to_bytes(load(data, 100, resize=180)))
    upright = PIL.ImageOps.exif_transpose(PIL.Image.open(io.BytesIO(data)))
    size = (180, 146) if orientation < 5 else (146, 180)
    theirs = saved(upright.resize(size, PIL.Image.Resampling.LANCZOS), "JPEG", quality=100)
    assert abs(ours - pixels_of(theirs)).mean() < 1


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
