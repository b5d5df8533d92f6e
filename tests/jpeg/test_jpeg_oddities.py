"""A file is a cover if libjpeg decodes its whole picture, and what is odd about it is kept."""

import subprocess

import numpy as np
import pytest
from odd_files import EOI, ODDITIES, SAMSUNG_TRAILER
from samples import jpeg, photo, tool

import dcdt_cli as dcdt
from dcdt_cli.jpeg import crosscheck, markers, reader, writer
from dcdt_cli.jpeg.image import planes_of, with_coefficients

PIXELS = photo(56, 72, colour=True)
PLAIN = jpeg(PIXELS)
CODINGS = {
    "baseline": PLAIN,
    "progressive": jpeg(PIXELS, progressive=True),
    "restarts": jpeg(PIXELS, restart_marker_blocks=2, optimize=True),
}
each_oddity = pytest.mark.parametrize("build", ODDITIES.values(), ids=ODDITIES)


def changed(data, row=1, column=1, step=1):
    """The file with one mode changed in every luminance block."""
    image = reader.decode(data)
    y = image.coefficients[0].copy()
    y[row::8, column::8] += step
    return writer.encode(with_coefficients(image, [y]))


def same_coefficients(one, other):
    return all(map(np.array_equal, *(reader.decode(data).coefficients for data in (one, other))))


@each_oddity
@pytest.mark.parametrize("plain", CODINGS.values(), ids=CODINGS)
def test_an_oddity_is_kept_byte_for_byte(build, plain, capfd):
    cover, stego = build(plain), changed(build(plain))
    assert same_coefficients(cover, plain)
    assert writer.is_reproducible(reader.decode(cover))
    assert stego == build(changed(plain))
    assert not crosscheck.libjpeg_disagrees(reader.decode(stego))
    assert capfd.readouterr().err == ""


@each_oddity
def test_libjpeg_decodes_the_same_pixels_despite_an_oddity(build, libjpeg_tools):
    done = subprocess.run(["djpeg"], input=changed(build(PLAIN)), capture_output=True, check=False)
    assert done.stdout == tool("djpeg", changed(PLAIN))


@each_oddity
def test_an_arithmetic_file_keeps_an_oddity_or_says_that_it_cannot(build, libjpeg_tools):
    cover = build(tool("jpegtran -arithmetic", PLAIN))
    image = reader.decode(cover)
    assert writer.is_reproducible(image) == (writer.encode(image) == cover)
    assert same_coefficients(writer.encode(image), cover)
    assert same_coefficients(changed(changed(cover), step=-1), cover)


def test_an_arithmetic_file_gains_an_end_marker_before_its_trailer(libjpeg_tools):
    plain = tool("jpegtran -arithmetic", PLAIN)
    assert changed(plain[:-2] + SAMSUNG_TRAILER) == changed(plain) + SAMSUNG_TRAILER
    assert changed(plain[:-2]) == changed(plain)[:-2]


def test_stray_bytes_between_progressive_scans_are_kept():
    def build(data):
        end = markers.parse(data).scans[2].end
        return data[:end] + b"stray" * 9 + data[end:]

    assert changed(build(CODINGS["progressive"])) == build(changed(CODINGS["progressive"]))


@pytest.mark.parametrize("stray", [b"ab", b"a\xff\0" * 30])
def test_stray_bytes_before_a_restart_marker_are_dropped_and_reported(stray):
    plain = CODINGS["restarts"]
    image = reader.decode(plain.replace(b"\xff\xd3", stray + b"\xff\xd3", 1))
    assert writer.encode(image) == plain
    assert not writer.is_reproducible(image)


def test_a_message_travels_in_an_odd_file():
    cover = ODDITIES["no end marker, Samsung trailer"](jpeg(photo()))
    stego = writer.encode(dcdt.embed(reader.decode(cover), b"hello"))
    assert stego.endswith(SAMSUNG_TRAILER)
    assert dcdt.extract(reader.decode(stego)) == b"hello"


DC = np.arange(64).reshape(8, 8) == 0
PAST_THE_SECOND_DIAGONAL = np.add.outer(np.arange(8), np.arange(8)) > 2
COLOUR = "1: 1 63 0 0; 2: 1 63 0 0;"
# A script, and the modes that it locks in the luminance and in the colour planes.
SCRIPTS = {
    "no last AC bit": ("0 1 2: 0 0 0 0; 0: 1 63 0 1;" + COLOUR, ~DC, None),
    "no last DC bit": ("0 1 2: 0 0 0 1; 0: 1 63 0 0;" + COLOUR, DC, DC),
    "no high band": ("0 1 2: 0 0 0 0; 0: 1 5 0 0;" + COLOUR, PAST_THE_SECOND_DIAGONAL, None),
    "no colour detail": ("0 1 2: 0 0 0 0; 0: 1 63 0 0;", None, ~DC),
}


@pytest.mark.parametrize("coding", ["", "-arithmetic"])
@pytest.mark.parametrize(("script", "luminance", "colour"), SCRIPTS.values(), ids=SCRIPTS)
def test_a_short_script_locks_modes(script, luminance, colour, coding, libjpeg_tools, tmp_path):
    (tmp_path / "script").write_text(script)
    command = f"jpegtran {coding} -scans {tmp_path / 'script'}"
    cover = tool(command, PLAIN)
    image = reader.decode(cover)
    copy = with_coefficients(image, [image.coefficients[0].copy()])
    for plane, expected in zip(planes_of(copy), (luminance, colour, colour), strict=True):
        assert np.array_equal(plane.locked, expected)
    assert writer.encode(image) == cover
    assert not crosscheck.libjpeg_disagrees(image)
    # This is the remedy that the errors name.
    complete = reader.decode(tool("jpegtran -progressive", cover))
    assert all(plane.locked is None for plane in planes_of(complete))

    for row, column in [(0, 0), (1, 1), (7, 7)]:
        if luminance is not None and luminance[row, column]:
            with pytest.raises(dcdt.ImageError, match="leave out some bits"):
                changed(cover, row, column)
        else:
            stego = changed(cover, row, column)
            assert tool(command, stego) == stego
            assert changed(stego, row, column, -1) == cover


@pytest.mark.parametrize(
    "ending", [b"", SAMSUNG_TRAILER, bytes(5000)], ids=["", "trailer", "zeros"]
)
@pytest.mark.parametrize("plain", CODINGS.values(), ids=CODINGS)
def test_a_file_that_is_cut_short_is_no_cover(plain, ending):
    # Zeros in place of the last few bytes can't be told from picture data.
    last = len(plain) - len(EOI) - (60 if ending == bytes(5000) else 1)
    for length in [
        *range(2, last, 37),
        last,
        *(scan.end for scan in markers.parse(plain).scans[:-1]),
    ]:
        with pytest.raises(dcdt.ImageError):
            reader.decode(plain[:length] + ending)
