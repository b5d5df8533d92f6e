"""Every kind of JPEG keeps its structure, as independent readers see it."""

import io
import re
import subprocess
import warnings

import jpegio
import jpeglib
import numpy as np
import PIL.Image
import pytest
from samples import cover, encoded, jpeg, photo, random_bytes, to_bytes, tool

import dcdt_cli as dcdt
from dcdt_cli.jpeg import crosscheck, huffman, markers, segments, writer
from dcdt_cli.jpeg.image import with_coefficients

SCRIPT = """0 1 2: 0 0 0 2; 0: 1 9 0 1; 2: 1 63 0 0; 0 1 2: 0 0 2 1;
0: 10 63 0 0; 1: 1 63 0 0; 0: 1 9 1 0; 0 1 2: 0 0 1 0;"""
KINDS = [
    "",
    "-grayscale",
    "-grayscale -sample 2x2",
    "-rgb",
    "-sample 4x1",
    "-sample 1x1,2x2,1x2",
    "-sample 3x2",
    "-optimize",
    "-optimize -quality 100",
    "-restart 5B",
    "-qtables {wide}",
    "-scans {sequential} -optimize",
    "-progressive",
    "-progressive -restart 1",
    "-scans {progressive}",
    "-arithmetic",
    "-arithmetic -restart 2B",
    "-arithmetic -scans {progressive}",
]


@pytest.fixture(params=KINDS)
def kind(request, tmp_path, libjpeg_tools):
    texts = {"sequential": "0; 1 2;", "progressive": SCRIPT, "wide": ("3 " * 63 + "300 ") * 2}
    for name, text in texts.items():
        (tmp_path / name).write_text(text)
    return request.param.format(**{name: tmp_path / name for name in texts})


def made_by_cjpeg(kind):
    pixels = encoded(photo(171, 201, colour=True), "PPM")
    command = ["cjpeg", *kind.split()]
    return subprocess.run(command, input=pixels, capture_output=True, check=True).stdout


def headers(data):
    """Every segment but the Huffman tables' contents, and all after the end."""
    layout = markers.parse(data)
    kept = [data[s.start : s.end] if s.marker != segments.DHT else "DHT" for s in layout.segments]
    return kept, data[layout.scans[-1].end :]


def test_each_kind_is_rewritten_exactly(kind):
    data = made_by_cjpeg(kind)
    assert to_bytes(dcdt.read(data)) == data


def test_the_stego_file_is_what_libjpeg_would_write(kind):
    data = made_by_cjpeg(kind)
    stego = to_bytes(dcdt.embed(dcdt.read(data), b"hello"))
    assert headers(stego) == headers(data)
    same_coding = re.sub(r"-(grayscale|rgb|(sample|quality|qtables) \S+)", "", kind)
    if "-grayscale -sample" not in kind and "qtables" not in kind:  # jpegtran alters those headers
        assert tool(f"jpegtran -copy none {same_coding}", stego) == stego
    tool("djpeg", stego)


@pytest.mark.parametrize(
    "rewrite", ["-optimize", "-progressive", "-copy none", "-arithmetic", "-restart 1"]
)
def test_the_message_survives_lossless_rewriting(libjpeg_tools, rewrite):
    stego = dcdt.embed(cover(131, 99, colour=True), b"hello", channels="all")
    assert dcdt.extract(dcdt.read(tool(f"jpegtran {rewrite}", to_bytes(stego)))) == b"hello"


def test_a_table_that_is_not_optimal_stays_until_it_lacks_a_symbol(monkeypatch):
    image = cover(32, 32, optimize=True, quality=30)
    y = image.coefficients[0].copy()
    y[:8, :8] = y[8:16, :8]
    with monkeypatch.context() as patch:  # as another optimizer might: fit to all symbols alike
        patch.setattr(huffman, "optimal", lambda n, real=huffman.optimal: real(np.minimum(n, 1)))
        patch.setattr(huffman, "can_code", lambda *_: False)
        other = dcdt.read(to_bytes(with_coefficients(image, [y.copy()])))

    def ac_table(y):
        data = to_bytes(with_coefficients(other, [y.copy()]))
        assert np.array_equal(dcdt.read(data).coefficients[0], y)
        return markers.parse(data).tables[1].spec

    before = ac_table(y)
    y[16:24, :8] = y[8:16, :8]
    assert ac_table(y) == before
    y[7, 7] = 1000
    assert ac_table(y) != before


def test_optimal_codes_are_at_most_16_bits_and_leave_all_ones_free():
    counts = np.zeros(256, np.int64)
    counts[:40] = 2 ** np.arange(40)
    lengths = huffman.optimal(counts)[:16]
    assert sum(lengths) == 40
    assert sum(n * 2.0**-length for length, n in enumerate(lengths, 1)) < 1


def test_absent_huffman_tables_stay_absent():
    data = jpeg(photo(colour=True))
    for segment in reversed(markers.parse(data).segments):
        if segment.marker == segments.DHT:
            data = data[: segment.start] + data[segment.end :]
    stego = to_bytes(dcdt.embed(dcdt.read(data), b"frame"))
    assert headers(stego) == headers(data)
    assert dcdt.extract(dcdt.read(stego)) == b"frame"


def test_a_height_given_after_the_scan_is_kept():
    data = jpeg(photo())
    at = data.index(b"\xff\xc0") + 5
    late = data[:at] + b"\0\0" + data[at + 2 : -2] + b"\xff\xdc\0\4\0\x80\xff\xd9"
    assert dcdt.read(late).height == 128
    assert to_bytes(dcdt.read(late)) == late


def test_the_other_pictures_of_an_mpo_still_open():
    second = PIL.Image.fromarray(photo(40, 40, colour=True))
    data = encoded(photo(colour=True), "MPO", save_all=True, append_images=[second], optimize=True)
    stego = to_bytes(dcdt.simulate(dcdt.read(data), 2, seed=1))
    assert len(stego) != len(data)
    before, after = PIL.Image.open(io.BytesIO(data)), PIL.Image.open(io.BytesIO(stego))
    assert after.mpinfo[0xB002][0]["Size"] - before.mpinfo[0xB002][0]["Size"] == len(stego) - len(
        data
    )
    before.seek(1)
    after.seek(1)
    assert before.tobytes() == after.tobytes()


def test_the_crosscheck_notices_a_difference():
    image = cover(progressive=True)
    assert not crosscheck.libjpeg_disagrees(image)
    assert crosscheck.libjpeg_disagrees(dcdt.simulate(image, 0.1))  # not what its source holds


def test_real_files(shared, libjpeg_tools, tmp_path):
    inexact, refused = [], []
    for path in sorted((shared / "jpeg-files").glob("*.jpg")):
        data = path.read_bytes()
        try:
            image = dcdt.read(data)
        except dcdt.ImageError as error:
            refused.append(str(error).split()[0])
            continue
        assert all(map(np.array_equal, image.coefficients, jpegio.read(path).coef_arrays)), path
        exact = to_bytes(image) == data
        assert writer.is_reproducible(image) == exact, path
        inexact += [] if exact else [path.name]
        if not (capacity := dcdt.capacity(image)):
            continue

        message = random_bytes(min(capacity, 300))
        stego = dcdt.embed(image, message, height=8)
        dcdt.write(stego, out := tmp_path / "stego.jpg")
        assert dcdt.extract(dcdt.read(out)) == message, path
        if "mpo" not in path.name:
            assert headers(out.read_bytes()) == headers(data), path
        tool("djpeg -scale 1/8", out.read_bytes())
        with jpeglib.version("turbo210"):
            theirs = jpeglib.read_dct(out).Y
        assert np.array_equal(
            theirs.swapaxes(1, 2).reshape(8 * len(theirs), -1), stego.coefficients[0]
        )
        if "arithmetic" not in path.name:  # Pillow feeds its decoder in pieces, which these forbid
            with warnings.catch_warnings(action="error"), PIL.Image.open(out) as picture:
                picture.load()
    assert inexact == ["imagers_mjpeg.jpg"]
    assert sorted(refused) == [*["12-bit"] * 3, "JPEG-LS", "lossless", "lossless", "truncated"]
