"""Embedding from a picture that is compressed here."""

import io

import numpy as np
import PIL.Image
import pytest
import reference
from samples import change, encoded, jpeg, photo, to_bytes

import dcdt_cli as dcdt
from dcdt_cli.originals.precover import precover_of

LZW = encoded(photo(), "TIFF", compression="tiff_lzw")


@pytest.mark.parametrize("kind", ["PNG", "TIFF", "PPM"])
@pytest.mark.parametrize("colour", [False, True])
def test_the_cover_is_libjpegs_own(kind, colour):
    pixels = photo(75, 101, colour)
    image = dcdt.read(encoded(pixels, kind), quality=90)
    assert to_bytes(image) == jpeg(pixels, quality=90)
    errors = [precover_of(image, n).rounding_error for n in range(len(image.coefficients))]
    # Errors from other samples than libjpeg's would often lie past ±1/2.
    assert max((abs(error) > 0.51).mean() for error in errors) < 0.01


def test_changes_follow_the_true_rounding_errors():
    pixels = photo(256, 256)
    image = dcdt.read(encoded(pixels, "PNG"), quality=75)
    exact = np.einsum("mnij,abij->mnab", reference.blocks(pixels - 128.0), reference.B)
    error = reference.tiled(exact / image.quant_tables[0]) - image.coefficients[0]
    made = change(image, dcdt.simulate(image, 0.3, seed=1))
    assert (made * error)[made != 0].mean() > 0.35
    blind = change(image, dcdt.simulate(image, 0.3, seed=1, side_informed=False))
    assert abs((blind * error)[blind != 0].mean()) < 0.05

    tie = np.zeros(error.shape, bool)
    tie[::4, ::4] = abs(error[::4, ::4]) > 0.4999
    assert tie.sum() > 10
    assert np.array_equal(np.minimum(*dcdt.cost(image)) >= 1e10, tie)


def test_sixteen_bits_are_scaled_and_orientation_is_applied():
    expected = jpeg(photo(16, 24))
    assert (
        to_bytes(dcdt.read(encoded(photo(16, 24) * np.uint16(257), "PNG"), quality=75)) == expected
    )
    exif = PIL.Image.Exif()
    exif[0x112] = 6
    turned = encoded(np.rot90(photo(16, 24)).copy(), "PNG", exif=exif)
    assert to_bytes(dcdt.read(io.BytesIO(turned), quality=75)) == expected


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (encoded(photo(), "PNG")[:900], "damaged or unsupported PNG"),
        (LZW[:-900], "damaged or unsupported TIFF"),
        (encoded(np.zeros((8, 8, 4), np.uint8), "PNG"), "transparent"),
        (LZW[:200] + bytes(range(255, 0, -1)) + LZW[455:], "damaged or unsupported TIFF"),
        (encoded(photo().astype(np.int32), "TIFF"), "signed samples is not supported"),
        (b"P5 60000 60000 255 ", "limit"),
        (encoded(photo(), "GIF"), "this is GIF"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_original_gets_one_line(cli, here, data, cause):
    (here / "bad.png").write_bytes(data)
    (line,) = cli("embed bad.png --quality 80 -m msg.bin", status=3).err.splitlines()
    assert cause in line


def test_from_the_command_line(cli, here):
    (here / "photo.png").write_bytes(encoded(photo(colour=True), "PNG"))
    assert "give --quality" in cli("embed photo.png -m msg.bin", status=3).err
    cli("embed photo.png --quality 90 -m msg.bin --channels all")
    assert cli("extract photo.stego.jpg").data == (here / "msg.bin").read_bytes()
