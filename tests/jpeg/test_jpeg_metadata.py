"""Finding what metadata gives away, and stripping it, as Pillow sees the result."""

import io

import numpy as np
import odd_files
import PIL.Image
import pytest
from odd_files import adobe_rgb_exif, directory, exif, gps_exif, inserted, jumbf, segment, xmp
from samples import jpeg, photo

from dcdt_cli.jpeg import metadata, reader, writer
from dcdt_cli.jpeg.image import with_coefficients

PIXELS = photo(32, 40, colour=True)
PLAIN = jpeg(PIXELS)
EMPTY_GPS = exif("<", {8: directory("<", [(0x8825, odd_files.LONG, 1, 50)]), 50: bytes(6)})

LOCATIONS = {
    "nothing": (PLAIN, False),
    "EXIF, little-endian": (inserted(PLAIN, gps_exif("<")), True),
    "EXIF, big-endian": (inserted(PLAIN, gps_exif(">")), True),
    "within a degree of the equator": (inserted(PLAIN, gps_exif("<", (0, 1, 0, 1, 5, 1))), True),
    "an empty directory": (inserted(PLAIN, EMPTY_GPS), False),
    "zeros": (inserted(PLAIN, gps_exif("<", (0, 1) * 3)), False),
    "no denominators": (inserted(PLAIN, gps_exif("<", (1, 0) * 3)), False),
    "all ones": (inserted(PLAIN, gps_exif("<", (2**32 - 1,) * 6)), False),
    "an XMP attribute": (inserted(PLAIN, xmp('exif:GPSLatitude="48,51.5N">')), True),
    "an XMP element": (inserted(PLAIN, xmp("><e:GPSLongitude>0,7.5W</e:GPSLongitude>")), True),
    "a drone's XMP": (inserted(PLAIN, xmp('drone-dji:GpsLongtitude="-91.99">')), True),
    "zeros in XMP": (inserted(PLAIN, xmp('exif:GPSLatitude="0,0.00N" e:GPSAltitude="5">')), False),
    "a second picture": (PLAIN + inserted(PLAIN, gps_exif(">")), True),
    "XMP in a trailer": (PLAIN[:-2] + b"\1<exif:GPSLatitude>48,51N<", True),
    "a motion photo": (PLAIN + odd_files.VIDEO + b"\xa9xyz\0\x12\x15\xc7+48.8583+002.2945/", True),
}


@pytest.mark.parametrize(("data", "expected"), LOCATIONS.values(), ids=LOCATIONS)
def test_only_real_coordinates_are_a_location(data, expected):
    image = reader.decode(data)
    assert metadata.has_location(image) is expected
    assert not metadata.has_location(metadata.stripped(image))


@pytest.mark.parametrize(
    ("extra", "expected"),
    [(jumbf(b"c2pa"), True), (jumbf(b"xml "), False), (segment(0xFE, b"jumdc2pa"), False)],
    ids=["C2PA", "other JUMBF", "a comment"],
)
def test_only_c2pa_is_a_signature(extra, expected):
    assert metadata.is_signed(reader.decode(inserted(PLAIN, extra))) is expected


def stripped(data):
    return writer.encode(metadata.stripped(reader.decode(data)))


@pytest.mark.parametrize("options", [{}, {"progressive": True}, {"icc_profile": b"p" * 70_000}])
@pytest.mark.parametrize("mode", ["RGB", "CMYK"])
def test_stripping_leaves_the_plain_file(mode, options):
    PIL.Image.fromarray(PIXELS).convert(mode).save(out := io.BytesIO(), "JPEG", **options)
    plain = out.getvalue()
    private = [EMPTY_GPS, xmp('dc:creator="me">'), jumbf(b"c2pa"), segment(0xFE, b"mine"), b"stray"]
    private += [segment(0xE0, b"JFXX\0\x10" + PLAIN), segment(0xED, b"Photoshop 3.0\0" + bytes(9))]
    late = b"stray" + segment(0xFE, b"late") + odd_files.EOI
    assert stripped(odd_files.with_gain_map(inserted(plain, *private)[:-2] + late, PLAIN)) == plain


@pytest.mark.parametrize("build", odd_files.ODDITIES.values(), ids=odd_files.ODDITIES)
def test_stripping_removes_oddities(build):
    assert stripped(build(PLAIN)) == PLAIN


def test_stripping_removes_a_jfif_thumbnail():
    jfif, rest = PLAIN[6:18], PLAIN[20:]
    assert stripped(PLAIN[:2] + segment(0xE0, jfif + b"\2\1rgbRGB") + rest) == PLAIN


def test_stripping_keeps_a_height_given_after_the_scan():
    at = PLAIN.index(b"\xff\xc0") + 5
    late = PLAIN[:at] + b"\0\0" + PLAIN[at + 2 : -2] + segment(0xDC, b"\0\x20") + odd_files.EOI
    assert stripped(late) == late


def test_stripping_keeps_changed_coefficients():
    image = reader.decode(inserted(PLAIN, gps_exif("<")))
    y = image.coefficients[0] + np.int16(1)
    again = reader.decode(writer.encode(metadata.stripped(with_coefficients(image, [y]))))
    assert np.array_equal(again.coefficients[0], y)


@pytest.mark.parametrize("order", "<>")
def test_stripping_keeps_the_orientation(order):
    picture = PIL.Image.open(io.BytesIO(stripped(inserted(PLAIN, gps_exif(order)))))
    assert dict(picture.getexif()) == {0x0112: 6}
    upright = exif(order, {8: directory(order, [(0x0112, odd_files.SHORT, 1, 1)])})
    assert stripped(inserted(PLAIN, upright)) == PLAIN


@pytest.mark.parametrize("order", "<>")
def test_stripping_keeps_adobe_rgb_stated_in_exif(order):
    data = stripped(inserted(PLAIN, adobe_rgb_exif(order)))
    fields = PIL.Image.open(io.BytesIO(data)).getexif()
    assert set(fields) == {0x013E, 0x8769}
    assert [float(x) for x in fields[0x013E]] == [0.313, 0.329]
    details = fields.get_ifd(0x8769)
    assert (details[0xA001], float(details[0xA500])) == (0xFFFF, 2.2)
    assert fields.get_ifd(0xA005) == {1: "R03"}
    assert stripped(data) == data
