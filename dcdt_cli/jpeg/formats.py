"""Telling image formats apart by their first bytes."""

_SIGNATURES = {
    b"\xff\xd8": "JPEG",
    b"\x89PNG\r\n\x1a\n": "PNG",
    b"GIF8": "GIF",
    b"II*\0": "TIFF",
    b"MM\0*": "TIFF",
    b"II+\0": "TIFF",
    b"BM": "BMP",
    b"%PDF": "PDF",
    b"\xff\x0a": "JPEG XL",
    b"\0\0\0\x0cJXL ": "JPEG XL",
    b"\0\0\0\x0cjP  ": "JPEG 2000",
    b"\xff\x4f\xff\x51": "JPEG 2000",
}
_NETPBM = {b"P2": "PGM", b"P5": "PGM", b"P3": "PPM", b"P6": "PPM"}
_HEIC_BRANDS = (b"heic", b"heix", b"hevc", b"heim", b"heis", b"mif1", b"msf1")

UNCOMPRESSED = ("PNG", "TIFF", "PGM", "PPM")
"""The formats in which lossless originals usually come."""

PICTURES = ("JPEG", *UNCOMPRESSED)
"""The formats that can be compressed afresh, at a given quality or size."""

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


def identify(data: bytes) -> str | None:
    """Name the format of a file, if it is one that people take for a JPEG."""
    if data[:4] == b"RIFF" and data[8:12] == b"WEBP":
        return "WebP"
    if data[4:8] == b"ftyp":
        if b"avif" in data[8:32]:
            return "AVIF"
        return "HEIC" if data[8:12] in _HEIC_BRANDS else "MP4"
    if data[2:3].isspace() and data[:2] in _NETPBM:
        return _NETPBM[data[:2]]
    return next((name for start, name in _SIGNATURES.items() if data.startswith(start)), None)
