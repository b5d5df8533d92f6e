import tracemalloc

import numpy as np
import pytest
from samples import encoded, jpeg, photo, tool

import dcdt_cli as dcdt
from dcdt_cli.jpeg import markers

GOOD = jpeg(photo(colour=True))
PROGRESSIVE = jpeg(photo(colour=True), progressive=True)
RESTARTS = jpeg(photo(colour=True), restart_marker_blocks=2)
EOI = b"\xff\xd9"


def patched(data, marker, offset, new):
    at = data.index(bytes([0xFF, marker])) + offset
    return data[:at] + new + data[at + len(new) :]


def first_scans(count):
    return PROGRESSIVE[: markers.parse(PROGRESSIVE).scans[count - 1].end]


def overrun(data, marker):
    """Make the data before a marker go on past its last block, as it does after damage."""
    last = data[marker - 1]
    assert last & 3 == 3  # These two bits are padding.
    return data[: marker - 1] + bytes([last - 1]) + b"more data" * 3 + data[marker:]


def with_two_more_components(gray):
    end = gray.index(b"\xff\xc0") + 13
    longer = gray[:end] + b"\2\x11\0\3\x11\0" + gray[end:]
    return patched(patched(longer, 0xC0, 2, b"\0\x11"), 0xC0, 9, b"\3")


CASES = {
    "empty": (b"", "the file is empty"),
    "text": (b"hello", "not a JPEG"),
    "png": (encoded(photo(), "PNG"), "this is PNG"),
    "webp": (b"RIFF\0\0\0\0WEBPVP8 ", "this is WebP"),
    "heic": (b"\0\0\0\x18ftypheic\0\0\0\0mif1heic", "this is HEIC"),
    "cut in a header": (GOOD[:100], "truncated"),
    "cut in the scan": (GOOD[:-500], "truncated"),
    "cut, with EOI": (GOOD[:-500] + EOI, "truncated"),
    "cut between scans": (first_scans(6), "truncated"),
    "cut in the last scan": (PROGRESSIVE[:-50] + EOI, "truncated"),
    "cut at a restart": (RESTARTS[: RESTARTS.rindex(b"\xff\xd3")] + EOI, "truncated"),
    "restart out of order": (RESTARTS.replace(b"\xff\xd3", b"\xff\xd5", 1), "restart marker"),
    "damage before a restart": (overrun(RESTARTS, RESTARTS.index(b"\xff\xd3")), "restart marker"),
    "damage in the scan": (overrun(GOOD, len(GOOD) - 2), "more image data"),
    "cut, with zeros": (GOOD[:-500] + bytes(5000), "truncated"),
    "a component with no scan": (with_two_more_components(jpeg(photo())), "uncoded"),
    "12-bit": (patched(GOOD, 0xC0, 4, b"\x0c"), "12-bit"),
    "lossless": (patched(GOOD, 0xC0, 1, b"\xc3"), "lossless"),
    "JPEG-LS": (patched(GOOD, 0xC0, 1, b"\xf7"), "JPEG-LS"),
    "no width": (patched(GOOD, 0xC0, 7, b"\0\0"), "frame header"),
    "no sampling": (patched(GOOD, 0xC0, 11, b"\0"), "frame header"),
    "no quant table": (patched(GOOD, 0xC0, 12, b"\3"), "quantization table is missing"),
    "no such Huffman table": (patched(GOOD, 0xDA, 6, b"\x33"), "Huffman table is missing"),
    "oversubscribed table": (patched(GOOD, 0xC4, 5, b"\3\1\2"), "impossible Huffman table"),
    "no such component": (patched(GOOD, 0xDA, 5, b"\x09"), "scan header"),
    "past the pixel limit": (patched(GOOD, 0xC0, 5, b"\xff" * 4), "limit of 268 megapixels"),
    "repeated scan": (GOOD[:-2] + GOOD[GOOD.index(b"\xff\xda") :], "out of order"),
    "endless segments": (GOOD[:2] + b"\xff\xfe\0\2" * 70_000 + GOOD[2:], "limit of 65536 segments"),
}


@pytest.mark.parametrize(("data", "cause"), CASES.values(), ids=CASES)
def test_a_bad_file_gets_one_line_and_no_output(cli, here, data, cause):
    (here / "bad.jpg").write_bytes(data)
    ran = cli("embed bad.jpg -m msg.bin", status=3)
    assert ran.err.startswith("dcdt: error: bad.jpg: ")
    assert cause in ran.err
    assert ran.err.count("\n") == 1
    assert sorted(path.name for path in here.iterdir()) == ["bad.jpg", "cover.jpg", "msg.bin"]


@pytest.mark.parametrize("kept", [0.3, 0.6, 0.9])
def test_a_cut_arithmetic_scan_is_noticed(libjpeg_tools, kept):
    data = tool("jpegtran -arithmetic", jpeg(photo(256, 256)))
    with pytest.raises(dcdt.ImageError):
        dcdt.read(data[: int(kept * len(data))] + EOI)


def test_an_arithmetic_scan_may_end_in_a_long_flat_area(libjpeg_tools):
    data = jpeg(
        np.vstack([np.tile(photo(colour=True), (1, 8, 1)), np.zeros((2000, 1024, 3), np.uint8)])
    )
    for coding in ("-arithmetic", "-arithmetic -progressive"):
        assert dcdt.read(tool(f"jpegtran {coding}", data)).nzac == dcdt.read(data).nzac


@pytest.mark.parametrize("frame", [b"\xc0", b"\xc9"])
def test_a_tiny_file_with_a_huge_frame_allocates_nothing(frame):
    data = patched(patched(GOOD, 0xC0, 5, (16000).to_bytes(2) * 2), 0xC0, 1, frame)
    tracemalloc.start()
    with pytest.raises(dcdt.ImageError, match="too little data for 16000x16000"):
        dcdt.read(data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10**7


def test_the_scan_limit_holds(monkeypatch):
    monkeypatch.setattr(markers, "MAX_SCANS", 9)
    with pytest.raises(dcdt.ImageError, match="limit of 9 scans"):
        dcdt.read(PROGRESSIVE)


def test_a_huge_file_is_refused_unread(tmp_path):
    with open(tmp_path / "huge.jpg", "wb") as file:
        file.truncate(2**30 + 1)
    with pytest.raises(dcdt.ImageError, match="limit of 1 GiB"):
        dcdt.read(tmp_path / "huge.jpg")
