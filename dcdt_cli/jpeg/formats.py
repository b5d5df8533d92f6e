"""Telling image formats apart by their first bytes."""

from dcdt_cli.jpeg import tiff

UNCOMPRESSED = ("PNG", "TIFF", "PGM", "PPM")
"""The formats in which lossless originals usually come."""

PICTURES = ("JPEG", *UNCOMPRESSED, "BMP", "WebP", "AVIF", "HEIC")
"""The formats that can be compressed afresh, at a given quality or size."""

DELIVERED = ("JPEG", "PNG", "WebP")
"""The formats in which apps deliver a photo, and so those that a message is looked for in."""

_RAW_SUFFIXES = (
    ".3fr .arw .cr2 .cr3 .crw .dcr .dng .erf .fff .gpr .iiq .k25 .kdc .mef .mos .mrw .nef .nrw "
    ".orf .ori .pef .raf .raw .rw2 .rwl .sr2 .srf .srw .x3f"
)
SUFFIXES = {
    "JPEG": (".jpg", ".jpeg", ".jpe", ".jfif", ".mpo"),
    "PNG": (".png", ".apng"),
    "TIFF": (".tif", ".tiff"),
    "PGM": (".pgm",),
    "PPM": (".ppm", ".pnm"),
    "BMP": (".bmp",),
    "WebP": (".webp",),
    "AVIF": (".avif", ".avifs"),
    "HEIC": (".heic", ".heif", ".hif"),
    "RAW": tuple(_RAW_SUFFIXES.split()),
    "GIF": (".gif",),
    "JPEG XL": (".jxl",),
    "JPEG 2000": (".jp2", ".j2k", ".jpf", ".jpx"),
    "PBM": (".pbm",),
    "PAM": (".pam",),
    "PSD": (".psd", ".psb"),
    "OpenEXR": (".exr",),
}
"""The suffixes of each image format that `identify` names, in lower case."""

_SIGNATURES = {
    b"\xff\xd8": "JPEG",
    b"\x89PNG\r\n\x1a\n": "PNG",
    b"GIF8": "GIF",
    b"II+\0": "TIFF",
    b"MM\0+": "TIFF",
    b"BM": "BMP",
    b"%PDF": "PDF",
    b"\xff\x0a": "JPEG XL",
    b"\0\0\0\x0cJXL ": "JPEG XL",
    b"\0\0\0\x0cjP  ": "JPEG 2000",
    b"\xff\x4f\xff\x51": "JPEG 2000",
    b"8BPS": "PSD",
    b"v/1\x01": "OpenEXR",
    b"II\x1a\0\0\0HEAPCCDR": "RAW",  # Canon CRW
    b"FUJIFILMCCD-RAW": "RAW",
    b"IIRO": "RAW",  # Olympus ORF has three signatures
    b"IIRS": "RAW",
    b"MMOR": "RAW",
    b"IIU\0": "RAW",  # Panasonic RW2 and Leica RWL
    b"\0MRM": "RAW",  # Minolta MRW
    b"FOVb": "RAW",  # Sigma X3F
}
_NETPBM = {
    b"P1": "PBM",
    b"P2": "PGM",
    b"P3": "PPM",
    b"P4": "PBM",
    b"P5": "PGM",
    b"P6": "PPM",
    b"P7": "PAM",
}
# The brands of the ISO base media format. A file lists several, and the first row to match counts.
_BRANDS = {
    "RAW": {b"crx "},  # Canon CR3
    "AVIF": {b"avif", b"avis"},
    "HEIC": {b"heic", b"heix", b"hevc", b"hevx", b"heim", b"heis", b"mif1", b"mif2", b"msf1"},
}
_MOST_BRAND_BYTES = 256

_COMPRESSION, _PHOTOMETRIC, _SUBDIRECTORIES = 259, 262, 330
_PIXEL_OFFSETS = (273, 324)  # of strips, and of tiles
_RAW_MARKS = (
    b"CR\x02",
    b"IIII",
    b"MMMM",
    b"\xba\xb0\xac\xbb",
)  # Canon's and Phase One's, at byte 8
_RAW_TAGS = {50706, 50740, 34310}  # DNG's version, DNG's or Sony's private data, and Leaf's
_RAW_PHOTOMETRICS = {32803, 34892}  # a colour filter array, and linear sensor values
# Those of Kodak, Sony, Epson, Samsung, Nikon and Pentax.
_RAW_COMPRESSIONS = {262, 65000, 32767, 32769, 32770, 32772, 34713, 65535}
_MOST_DIRECTORIES = 16


def identify(data: bytes) -> str | None:
    """Name the format of a file, if it is one that people take for a JPEG.

    The first 32 bytes are enough, except to tell most camera RAW from the TIFF that it is built on.
    """
    if data[:4] == b"RIFF" and data[8:12] == b"WEBP":
        return "WebP"
    if data[4:8] == b"ftyp":
        end = min(int.from_bytes(data[:4]), _MOST_BRAND_BYTES)
        brands = {bytes(data[start : start + 4]) for start in range(8, end, 4)}
        return next((name for name, known in _BRANDS.items() if brands & known), "MP4")
    if data.startswith((b"II*\0", b"MM\0*")):
        return "RAW" if _is_raw(data) else "TIFF"
    if (data[2:3].isspace() or data[2:3] == b"#") and data[:2] in _NETPBM:
        return _NETPBM[data[:2]]
    return next((name for start, name in _SIGNATURES.items() if data.startswith(start)), None)


def _is_raw(data: bytes) -> bool:
    """Whether a TIFF holds sensor data. That usually lies behind a first page with a preview."""
    file = tiff.Tiff(data, 0, len(data), tiff.BYTE_ORDERS[data[:2]])
    if data.startswith(_RAW_MARKS, 8) and _lies_before_pixels(file):
        return True
    pending = [file.first_position]
    for _ in range(_MOST_DIRECTORIES):
        if not pending:
            break
        position = pending.pop(0)
        fields = file.directory(position)
        if (
            _RAW_TAGS & fields.keys()
            or file.integer(fields.get(_PHOTOMETRIC)) in _RAW_PHOTOMETRICS
            or file.integer(fields.get(_COMPRESSION)) in _RAW_COMPRESSIONS
        ):
            return True
        if below := fields.get(_SUBDIRECTORIES):
            starts = range(below.start, below.start + below.size, 4)
            pending += map(file.number, starts[:_MOST_DIRECTORIES])
        if following := file.next_position(position):
            pending.append(following)
    return False


def _lies_before_pixels(file: tiff.Tiff) -> bool:
    """Whether the bytes after the header are no pixels, which could spell a mark by chance."""
    fields = file.directory(file.first_position)
    return 8 not in (file.integer(fields.get(tag)) for tag in _PIXEL_OFFSETS)
