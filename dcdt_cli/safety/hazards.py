"""Every hazard that dcdt knows, with its remedy. docs/safety.md gives the measurements."""

from collections.abc import Iterator

from dcdt_cli.errors import Hazard
from dcdt_cli.jpeg import metadata, writer
from dcdt_cli.jpeg.image import Image, planes_of
from dcdt_cli.safety.flatness import looks_synthetic
from dcdt_cli.safety.recompression import was_recompressed
from dcdt_cli.safety.rounding import is_near_lossless

LARGEST_SAFE_SCALE = 0.6
"""Scaling a picture down this far, or further, removes the traces of its lossy compression."""

_USUAL_SIDE = 1600

SYNTHETIC = Hazard(
    "synthetic",
    "it looks like a screenshot or a drawing, or has large blank areas, where changes stand out",
    "use a camera's photo with plenty of texture",
)
LOCATION = Hazard(
    "location",
    "its metadata says where it was taken",
    "give --strip-metadata or --resize",
)
SIGNED = Hazard(
    "signed",
    "it has content credentials (C2PA), which will show that it was altered",
    "give --strip-metadata or --resize",
)
UNUSUAL_ENCODER = Hazard(
    "unusual-encoder",
    "dcdt can't write it just as its encoder did, so someone who knows that encoder could tell"
    " that the file was rewritten",
    "give --resize, or use another photo",
)
STALE_POINTER = Hazard(
    "stale-pointer",
    "another picture follows it in the file, and dcdt can't tell what points there, so that"
    " pointer may break and show that the file was rewritten",
    "give --strip-metadata or --resize",
)
NO_PASSPHRASE = Hazard(
    "no-passphrase", "no passphrase, so anyone can extract the message", "set one with -p"
)
EMPTY_MESSAGE = Hazard(
    "empty-message", "the message is empty", "check the file or the pipe that it came from"
)
PASSPHRASE_IS_FILE = Hazard(
    "passphrase-is-file",
    "the value of -p names a file that exists, and that name itself is the passphrase",
    "put a bare -p after the file names to be asked for one, or give --passphrase-file",
)
OF_THE_MESSAGE = (NO_PASSPHRASE, EMPTY_MESSAGE, PASSPHRASE_IS_FILE)
"""The hazards that are no fault of any cover."""


def of_cover(cover: Image) -> Iterator[Hazard]:
    """The hazards of embedding anything in `cover`, the gravest first."""
    luminance = planes_of(cover)[0]
    if _keeps_earlier_compression(cover):
        yield Hazard(
            "recompressed",
            "it was compressed before, and changes stand out against the traces of that",
            f"give --resize {suggested_side(cover)}, or use the camera's original",
        )
    if is_near_lossless(luminance):
        lower = (
            "give a lower --quality" if cover._origin else f"give --resize {suggested_side(cover)}"
        )
        yield Hazard(
            "near-lossless",
            "its quality is so high that changes show in how its pixels round",
            lower,
        )
    if looks_synthetic(luminance):
        yield SYNTHETIC
    if metadata.has_location(cover):
        yield LOCATION
    if metadata.is_signed(cover):
        yield SIGNED
    if not cover._origin and not writer.is_reproducible(cover):
        yield UNUSUAL_ENCODER
    if writer.has_stale_picture(cover):
        yield STALE_POINTER


def of_size(packed_bytes: int, advised_bytes: int) -> Iterator[Hazard]:
    """The hazard of a message that is longer than is advised for one cover."""
    remedy = "shorten it, use a larger or busier photo, or give several photos and --spread"
    return _too_long(packed_bytes, advised_bytes, remedy)


def of_spread_size(packed_bytes: int, advised_bytes: int) -> Iterator[Hazard]:
    """The same for a set of covers."""
    return _too_long(packed_bytes, advised_bytes, "shorten it, or add photos")


def _too_long(packed_bytes: int, advised_bytes: int, remedy: str) -> Iterator[Hazard]:
    if packed_bytes > advised_bytes:
        cause = (
            f"the message takes {packed_bytes} bytes, and a trained detector may notice more than"
            f" the advised {advised_bytes}"
        )
        yield Hazard("payload", cause, remedy)


def of_message(message: bytes, encrypted: bool) -> Iterator[Hazard]:
    """The hazards of hiding `message` in any cover."""
    if not message:
        yield EMPTY_MESSAGE
    if not encrypted:
        yield NO_PASSPHRASE


def suggested_side(cover: Image) -> int:
    """A long side for --resize that is usual for a shared photo, and small enough to be safe."""
    side = max(cover.width, cover.height) / (cover._origin.scale if cover._origin else 1)
    return max(min(_USUAL_SIDE, int(LARGEST_SAFE_SCALE * side) // 8 * 8), 8)


def _keeps_earlier_compression(cover: Image) -> bool:
    origin = cover._origin
    if origin and origin.lossy and origin.scale > LARGEST_SAFE_SCALE:
        return True
    return was_recompressed(planes_of(cover)[0])
