"""Whatever follows the first picture can still be found after that picture changes length."""

import base64
import json
import re
import shutil
import struct
import subprocess
from functools import cache

import odd_files
import pytest
from conftest import require
from odd_files import WITH_POINTERS
from samples import jpeg, photo

from dcdt_cli.jpeg import reader, writer
from dcdt_cli.jpeg.image import with_coefficients

PICTURE = jpeg(photo(64, 64), optimize=True)
PREVIEW = jpeg(photo(16, 16))
each_kind = pytest.mark.parametrize("build", WITH_POINTERS.values(), ids=WITH_POINTERS)


@cache
def changed(data, longer=True):
    """The file with other coefficients, which take more bytes or fewer."""
    image = reader.decode(data)
    y = image.coefficients[0].copy()
    y[:16] = y[:16] + 1 if longer else 0
    return writer.encode(with_coefficients(image, [y]))


@each_kind
@pytest.mark.parametrize("order", "<>")
def test_every_pointer_moves_and_nothing_else(build, order):
    cover = build(PICTURE, PREVIEW, order)
    assert len(changed(PICTURE, False)) < len(PICTURE) < len(changed(PICTURE))
    for longer in (True, False):
        assert changed(cover, longer) == build(changed(PICTURE, longer), PREVIEW, order)
    assert writer.encode(reader.decode(cover)) == cover
    assert not writer.has_stale_picture(reader.decode(cover))


@each_kind
def test_pointers_move_in_a_file_with_no_end_marker(build):
    assert changed(build(PICTURE[:-2], PREVIEW)) == build(changed(PICTURE)[:-2], PREVIEW)


def test_exiftool_finds_each_preview(tmp_path):
    require(shutil.which("exiftool"), "exiftool is not installed")
    # ExifTool extracts nothing through these pointers, so only the test above checks them.
    unread = {"Olympus, counting from the file", "Canon, recipe", "Sony, hidden data"}
    unread |= {"undocumented", "EXIF directory", "XMP length"}
    names = sorted(WITH_POINTERS.keys() - unread)
    for name in names:
        (tmp_path / f"{name}.jpg").write_bytes(changed(WITH_POINTERS[name](PICTURE, PREVIEW)))
    command = ["exiftool", "-json", "-binary", "-a", "-G4", "-unknown", tmp_path]
    reports = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    assert len(reports) == len(names)
    expected = "base64:" + base64.b64encode(PREVIEW).decode()
    for report in reports:
        assert expected in report.values(), report["SourceFile"]
        # It makes up for some wrong offsets, and warns that it has.
        assert not re.search("Adjusted|fixed by", str(report)), report["SourceFile"]


def olympus(start):
    fields = odd_files.directory("<", [(0x0088, odd_files.LONG, 1, start)])
    return lambda *_: b"OLYMP\0\1\0" + fields


@pytest.mark.parametrize("start", [0, 100, 900, 10**6, 2**32 - 1])
def test_an_offset_that_does_not_lead_to_the_trailer_stays(start):
    cover = odd_files.with_note(b"OLYMPUS", olympus(start), PICTURE, PREVIEW)
    assert changed(cover) == odd_files.with_note(
        b"OLYMPUS", olympus(start), changed(PICTURE), PREVIEW
    )
    assert writer.has_stale_picture(reader.decode(cover))


@pytest.mark.parametrize("head", [b"ACME\0\0", b"OLYMP\0\1\0\1\0\x04\x02\4\0\1\0\0\0"])
def test_a_number_that_only_equals_an_offset_stays(head):
    def note(order, start, length):
        return head + struct.pack("<I", start - odd_files.EXIF_HEADER) + bytes(4)

    cover = odd_files.with_note(b"Acme", note, PICTURE, PREVIEW)
    headers = cover.index(b"\xff\xdb")
    assert changed(cover)[:headers] == cover[:headers]
    assert writer.has_stale_picture(reader.decode(cover))


WITH_THUMBNAIL = odd_files.inserted(PREVIEW, odd_files.segment(0xE1, b"Exif\0\0" + PREVIEW))
FOTOSTATION_FOOTER = struct.pack(">HI", 3, len(PREVIEW) + 10) + b"\xa1\xb2\xc3\xd4"
FILES = {
    "nothing": (PICTURE, False),
    "a video": (PICTURE + odd_files.VIDEO, False),
    "a start marker by chance": (PICTURE + b"ab\xff\xd8\xff\xe0\0\4abcdefgh", False),
    "a picture": (PICTURE + PREVIEW, True),
    "a picture after a gap": (PICTURE + bytes(99) + PREVIEW, True),
    "a picture in place of the end marker": (PICTURE[:-2] + PREVIEW, True),
    "a picture before a Samsung trailer": (PICTURE + PREVIEW + odd_files.SAMSUNG_TRAILER, True),
    "a picture in a Samsung trailer": (
        PICTURE + odd_files.samsung_trailer((1, b"DualShot_1", PREVIEW)),
        False,
    ),
    "a picture in a FotoStation trailer": (PICTURE + PREVIEW + FOTOSTATION_FOOTER, False),
    "a picture in a OnePlus trailer": (PICTURE + PREVIEW + b"[]jxrs\x0a\0\0\0", False),
    "a listed picture with a thumbnail": (odd_files.with_afcp(PICTURE, WITH_THUMBNAIL), False),
    "a picture after a listed one": (odd_files.with_afcp(PICTURE, PREVIEW) + PREVIEW, True),
}


@pytest.mark.parametrize(("data", "is_stale"), FILES.values(), ids=FILES)
def test_only_a_picture_that_nothing_leads_to_is_reported(data, is_stale):
    assert writer.has_stale_picture(reader.decode(data)) == is_stale
