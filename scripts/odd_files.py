"""Builders of unusual JPEG files, for the tests and the fuzzer.

Each takes the bytes of an ordinary JPEG. Those in WITH_POINTERS work out their offsets from that
picture's length, so building from a stego picture gives the file that embedding ought to write.
"""

import struct
from functools import partial

EOI = b"\xff\xd9"
BYTE, ASCII, SHORT, LONG, RATIONAL, UNDEFINED, DIRECTORY = 1, 2, 3, 4, 5, 7, 13
EXIF_HEADER = 12  # where the TIFF header is, when EXIF is the first segment
NOTE = EXIF_HEADER + 200  # where `with_note` puts the maker note


def segment(marker, body, length_error=0):
    return bytes([0xFF, marker]) + (len(body) + 2 + length_error).to_bytes(2) + body


def inserted(picture, *pieces):
    """Put bytes straight after the start marker."""
    return picture[:2] + b"".join(pieces) + picture[2:]


def directory(order, fields, following=0):
    """Pack (tag, type, count, value or offset) fields, in byte order "<" or ">"."""
    packed = struct.pack(order + "H", len(fields))
    for tag, kind, count, value in fields:
        slot = "4s" if isinstance(value, bytes) else "Hxx" if kind == SHORT else "I"
        packed += struct.pack(f"{order}HHI{slot}", tag, kind, count, value)
    return packed + struct.pack(order + "I", following)


def order_mark(order):
    return b"II" if order == "<" else b"MM"


def tiff(order, parts):
    """Make a TIFF header, and put each part at the offset that is its key. The first is at 8."""
    data = order_mark(order) + struct.pack(order + "HI", 42, 8)
    for offset, part in parts.items():
        assert len(data) <= offset
        data = data.ljust(offset, b"\0") + part
    return data


def exif(order, parts):
    return segment(0xE1, b"Exif\0\0" + tiff(order, parts))


def gps_exif(order, latitude=(48, 1, 51, 1, 30, 1)):
    gps = directory(order, [(0, BYTE, 4, b"\2\3\0\0"), (2, RATIONAL, 3, 100)])
    main = directory(order, [(0x0112, SHORT, 1, 6), (0x8825, LONG, 1, 50)])
    return exif(order, {8: main, 50: gps, 100: struct.pack(order + "6I", *latitude)})


def adobe_rgb_exif(order):
    main = [(0x010F, ASCII, 4, b"Cam\0"), (0x013E, RATIONAL, 2, 200), (0x8769, LONG, 1, 60)]
    details = [(0xA001, SHORT, 1, 0xFFFF), (0xA005, LONG, 1, 120), (0xA500, RATIONAL, 1, 216)]
    parts = {8: main, 60: details, 120: [(1, ASCII, 4, b"R03\0")]}
    fractions = struct.pack(order + "6I", 313, 1000, 329, 1000, 22, 10)
    return exif(order, {at: directory(order, f) for at, f in parts.items()} | {200: fractions})


def xmp(description):
    text = (
        '<x:xmpmeta xmlns:x="adobe:ns:meta/">'
        '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
        f"<rdf:Description {description}</rdf:Description></rdf:RDF></x:xmpmeta>"
    )
    return segment(0xE1, b"http://ns.adobe.com/xap/1.0/\0" + text.encode())


def jumbf(name):
    description = b"jumd" + name + bytes.fromhex("00110010800000aa00389b71") + b"\3" + name + b"\0"
    box = b"jumb" + (len(description) + 4).to_bytes(4) + description
    return segment(0xEB, b"JP\0\1\0\0\0\1" + (len(box) + 4).to_bytes(4) + box)


def samsung_trailer(*items):
    """Make a trailer of (type, name, content) items, whose directory counts back from itself."""
    blocks = [struct.pack("<HHI", 0, kind, len(name)) + name + data for kind, name, data in items]
    index = b"SEFH" + struct.pack("<II", 106, len(items))
    for i, (kind, _, _) in enumerate(items):
        index += struct.pack("<HHII", 0, kind, sum(map(len, blocks[i:])), len(blocks[i]))
    return b"".join(blocks) + index + struct.pack("<I", len(index)) + b"SEFT"


SAMSUNG_TRAILER = samsung_trailer((0x0A01, b"Image_UTC_Data", b"1700000000000"))


def _before(marker, extra):
    def build(picture):
        at = picture.index(bytes([0xFF, marker]))
        return picture[:at] + extra + picture[at:]

    return build


# libjpeg decodes the whole picture of each of these.
ODDITIES = {
    "no end marker": lambda p: p[:-2],
    "half an end marker": lambda p: p[:-1],
    "no end marker, Samsung trailer": lambda p: p[:-2] + SAMSUNG_TRAILER,
    "no end marker, zeros": lambda p: p[:-2] + bytes(100),
    "no end marker, any bytes": lambda p: p[:-2] + b"\1\xff\xe1\0\4ab\xff\xc4\0\3?\xff\xda\xff\2",
    "no end marker, a picture": lambda p: p[:-2] + b"\xff\xd8\xff\xfe\0\2" + EOI,
    "a byte after the scan": lambda p: p[:-2] + b"\x12" + EOI,
    "many bytes after the scan": lambda p: p[:-2] + bytes(range(255)) * 4 + b"\xff\0" + EOI,
    "zeros after the scan": lambda p: p[:-2] + bytes(40) + EOI,
    "TEM after the scan": lambda p: p[:-2] + b"\xff\1" + EOI,
    "a comment after the scan": lambda p: p[:-2] + segment(0xFE, b"late") + b"ab" + EOI,
    "bytes after the start marker": lambda p: inserted(p, b"ab"),
    "bytes between segments": _before(0xDB, b"a\xff\0b\xff\xff"),
    "bytes before a scan header": _before(0xDA, b"ab"),
    "TEM in the header": _before(0xDB, b"\xff\1"),
    "a restart marker in the header": _before(0xDB, b"\xff\xd3"),
    "a length two short": _before(0xDB, segment(0xED, b"an editor's", -2)),
    "a length two long": _before(0xDB, segment(0xED, b"one", 2) + segment(0xFE, b"is lost")),
    "a length of zero": _before(0xDB, segment(0xFE, b"", -2)),
}


def _settled(build):
    """Call `build(end)` for the first picture with its headers, where `end` is their length."""
    return build(len(build(10_000)))


def with_note(make, note, picture, preview, order="<"):
    """Add a preview after a gap, and the maker note `note(order, start, length)` for it."""
    gap = bytes(40)

    def build(end):
        body = note(order, end + len(gap), len(preview))
        main = directory(order, [(0x010F, ASCII, len(make) + 1, 100), (0x8769, LONG, 1, 50)])
        details = directory(order, [(0x927C, UNDEFINED, len(body), NOTE - EXIF_HEADER)])
        parts = {8: main, 50: details, 100: make + b"\0", NOTE - EXIF_HEADER: body}
        return inserted(picture, exif(order, parts))

    return _settled(build) + gap + preview


def _pair(signature, start_tag, length_tag, origin=EXIF_HEADER, own_order=None):
    """A note with the preview's offset and length in two fields. %b stands for the byte order."""

    def note(order, start, length):
        order = own_order or order
        fields = sorted([(start_tag, LONG, 1, start - origin), (length_tag, LONG, 1, length)])
        return signature.replace(b"%b", order_mark(order)) + directory(order, fields)

    return note


def _nested(signature, tag, kind, start_tag, origin):
    """A note whose field `tag` leads to a directory with the preview's offset and length."""

    def note(order, start, length):
        head = signature.replace(b"%b", order_mark(order)).replace(b"%t", tiff(order, {}))
        inner = _pair(b"", start_tag, start_tag + 1, origin)(order, start, length)
        count = len(inner) if kind == UNDEFINED else 1
        return head + directory(order, [(tag, kind, count, NOTE + len(head) + 18 - origin)]) + inner

    return note


def _value(signature, tag, header=0):
    """A note with a field whose value is the preview, with `header` bytes before it."""

    def note(order, start, length):
        field = (tag, UNDEFINED, length + header, start - header - EXIF_HEADER)
        return signature + directory(order, [field])

    return note


def _canon(order, start, length):
    record = struct.pack(order + "12I", 24, 2, length, 64, 64, start - EXIF_HEADER, *[0] * 6)
    return directory(order, [(0x00B6, LONG, 12, NOTE + 18 - EXIF_HEADER)]) + record


def _canon_recipe(order, start, length):
    return directory(order, [(0x0083, LONG, 1, start), (0x00D0, LONG, 1, start + length)])


def _sony_hidden_data(order, start, length):
    fields = directory(order, [(0x2044, LONG, 2, NOTE + 30 - EXIF_HEADER)])
    return b"SONY DSC \0\0\0" + fields + struct.pack(order + "II", start - EXIF_HEADER, length)


def _samsung(order, start, length):
    return b"STMN0100" + struct.pack(order + "II", start, length) + bytes(40)


def _undocumented(order, start, length):
    return b"ACME\0\0\0" + struct.pack(">II", length, start - NOTE)


NOTES = {
    "Olympus": (b"OLYMPUS", _pair(b"OLYMP\0\1\0", 0x0088, 0x0089)),
    "Olympus, counting from the file": (b"OLYMPUS", _pair(b"OLYMP\0\1\0", 0x0088, 0x0089, 0)),
    "Olympus, zoomed": (b"OLYMPUS", _pair(b"OLYMP\0\1\0", 0x0F04, 0x0F05, 0)),
    "Olympus E-1": (b"OLYMPUS", _nested(b"OLYMP\0\2\0", 0x2020, UNDEFINED, 0x0101, EXIF_HEADER)),
    "Olympus E-3": (b"OLYMPUS", _nested(b"OLYMPUS\0%b\3\0", 0x2020, DIRECTORY, 0x0101, NOTE)),
    "OM System": (b"OM Digital", _nested(b"OM SYSTEM\0\0\0%b\4\0", 0x2020, LONG, 0x0101, NOTE)),
    "Epson": (b"SEIKO EPSON", _pair(b"EPSON\0\1\0", 0x1036, 0x1037)),
    "Minolta": (b"Minolta Co., Ltd.", _pair(b"", 0x0088, 0x0089, own_order=">")),
    "Minolta, as a value": (b"KONICA MINOLTA", _value(b"", 0x0081)),
    "Casio": (b"CASIO", _pair(b"QVC\0\0\0", 0x0004, 0x0003)),
    "Pentax": (b"PENTAX Corporation", _pair(b"AOC\0%b", 0x0004, 0x0003, own_order=">")),
    "Pentax K-5": (b"PENTAX", _pair(b"PENTAX \0%b", 0x0004, 0x0003, NOTE)),
    "Ricoh GR III": (b"RICOH IMAGING", _pair(b"RICOH\0%b", 0x0004, 0x0003, NOTE)),
    "Nikon": (b"NIKON", _nested(b"Nikon\0\2\x10\0\0%t", 0x0011, LONG, 0x0201, NOTE + 10)),
    "Sigma": (b"SIGMA", _pair(b"SIGMA\0\0\0\1\0", 0x001A, 0x001B)),
    "Sony": (b"SONY", _value(b"SONY DSC \0\0\0", 0x2001, header=32)),
    "Sony A100": (b"SONY", _nested(b"SONY DSC \0\0\0", 0xB028, LONG, 0x0088, EXIF_HEADER)),
    "Sony, hidden data": (b"SONY", _sony_hidden_data),
    "Canon": (b"Canon", _canon),
    "Canon, recipe": (b"Canon", _canon_recipe),
    "Samsung": (b"Samsung Techwin", _samsung),
    "undocumented": (b"Acme", _undocumented),
}


def with_leica_trailer(picture, preview, order="<"):
    """The note itself follows the picture. Its lens name has an absolute offset."""
    lens = b"Summilux".ljust(60, b"\0")

    def build(end):
        main = [(0x010F, ASCII, 16, 100), (0x0110, ASCII, 18, 116), (0x8769, LONG, 1, 50)]
        details = directory(order, [(0x927C, UNDEFINED, 212, end - EXIF_HEADER)])
        names = b"Leica Camera AG\0LEICA M (Typ 240)\0"
        return inserted(picture, exif(order, {8: directory(order, main), 50: details, 100: names}))

    first = _settled(build)
    fields = [(0x0300, UNDEFINED, len(preview), 212), (0x0303, ASCII, 60, len(first) + 152)]
    return first + b"LEICA\0\2\xff" + directory(order, fields) + b"?" * 114 + lens + preview


def with_late_thumbnail(picture, preview, order="<", late_directory=False):
    """The EXIF thumbnail follows the picture, and its directory may too."""

    def thumbnail_directory(start):
        fields = [(0x0201, LONG, 1, start - EXIF_HEADER), (0x0202, LONG, 1, len(preview))]
        return directory(order, fields)

    def build(end):
        main = directory(
            order, [(0x0112, SHORT, 1, 1)], end - EXIF_HEADER if late_directory else 50
        )
        parts = {8: main} if late_directory else {8: main, 50: thumbnail_directory(end)}
        return inserted(picture, exif(order, parts))

    first = _settled(build)
    return first + (thumbnail_directory(len(first) + 30) if late_directory else b"") + preview


def with_afcp(picture, preview, order="<"):
    signature, start = b"AXS*" if order == "<" else b"AXS!", len(picture)
    header = signature + struct.pack(order + "HHI", 1, 1, 0)
    entry = b"PrVw" + struct.pack(order + "II", 18 + len(preview), start + 24)
    footer = signature + struct.pack(order + "II", start, 0)
    return picture + header + entry + bytes(18) + preview + footer


def with_samsung_sound(picture, preview, order="<"):
    name, sound = b"SoundShot_000", b"RIFF" + bytes(60)
    start = len(picture) + 8 + len(name)
    trailer = samsung_trailer((0x0100, name, sound), (0x0001, b"DualShot_1", preview))
    place = struct.pack("<5I", 101, 1, start, start + len(sound), 20)
    return picture + trailer + b"QDIO" + place + b"QDIOBS"


VIDEO = b"\0\0\0\x18ftypmp42\0\0\0\0mp42isom" + b"\0\0\1\x08mdat" + bytes(range(256))


def _container(items):
    listed = "".join(
        f'<rdf:li rdf:parseType="Resource"><Container:Item Item:Semantic="{name}"'
        f' Item:Mime="{kind}" Item:Length="{length:06}"/></rdf:li>'
        for name, kind, length in items
    )
    return xmp(
        'xmlns:Container="http://ns.google.com/photos/1.0/container/"'
        ' xmlns:Item="http://ns.google.com/photos/1.0/container/item/">'
        f"<Container:Directory><rdf:Seq>{listed}</rdf:Seq></Container:Directory>"
    )


def with_gain_map(picture, preview, order="<"):
    """An Ultra HDR motion photo: MPF and XMP list a gain map, and XMP a video too."""

    def build(end):
        entries = struct.pack(order + "8I", 0x030000, end, 0, 0, 0, len(preview), end - 10, 0)
        fields = [
            (0xB000, UNDEFINED, 4, b"0100"),
            (0xB001, LONG, 1, 2),
            (0xB002, UNDEFINED, 32, 50),
        ]
        index = segment(0xE2, b"MPF\0" + tiff(order, {8: directory(order, fields), 50: entries}))
        items = [("Primary", "image/jpeg", 0), ("GainMap", "image/jpeg", len(preview))]
        return inserted(
            picture, index, _container([*items, ("MotionPhoto", "video/mp4", len(VIDEO))])
        )

    return _settled(build) + preview + VIDEO


def with_stated_length(picture, preview, order="<"):
    """Only XMP lists the second picture, and it gives the first one's length too."""

    def build(end):
        items = [("Primary", "image/jpeg", end), ("Depth", "image/jpeg", len(preview))]
        return inserted(picture, _container(items))

    return _settled(build) + preview


# Each takes a picture, a second JPEG to put after it, and a byte order.
WITH_POINTERS = {
    **{name: partial(with_note, *note) for name, note in NOTES.items()},
    "Leica": with_leica_trailer,
    "EXIF thumbnail": with_late_thumbnail,
    "EXIF directory": partial(with_late_thumbnail, late_directory=True),
    "AFCP": with_afcp,
    "Samsung sound": with_samsung_sound,
    "Ultra HDR": with_gain_map,
    "XMP length": with_stated_length,
}
