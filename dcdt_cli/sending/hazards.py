"""Every hazard that dcdt knows, with its remedy. docs/safety.md gives the measurements."""

from collections.abc import Iterator

from dcdt_cli.jpeg import metadata, writer
from dcdt_cli.jpeg.image import Image, planes_of
from dcdt_cli.modes.table import level
from dcdt_cli.originals.precover import original_of
from dcdt_cli.sending.flatness import looks_synthetic
from dcdt_cli.sending.recompression import was_recompressed
from dcdt_cli.sending.rounding import is_near_lossless
from dcdt_cli.support.errors import Hazard

LARGEST_SAFE_SCALE = 0.6
"""Scaling a picture down this far, or further, removes the traces of its lossy compression."""

_USUAL_SIDE = 1600
_SMALLEST_USEFUL_SIDE = 128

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
DETECTABLE = Hazard(
    "detectable",
    "a message that survives resizing is hidden from the eye, but a trained detector can find it",
    "give --survive recompression if the app does not scale the photo, or send it as a file",
)
OF_THE_MESSAGE = (NO_PASSPHRASE, EMPTY_MESSAGE, PASSPHRASE_IS_FILE, DETECTABLE)
"""The hazards that are no fault of any cover."""


def of_cover(cover: Image, survive: str | None = None) -> Iterator[Hazard]:
    """The hazards of embedding anything in `cover`, the gravest first."""
    origin = original_of(cover)
    if _is_detectable(survive):
        yield DETECTABLE
    if origin and origin.lossy and origin.scale > LARGEST_SAFE_SCALE:
        is_usable = origin.kind == "JPEG" and not survive
        as_it_is = ", or give neither --resize nor --quality" if is_usable else ""
        yield Hazard(
            "recompressed",
            f"it keeps {origin.scale:.0%} of its width, so traces of its file's own compression"
            " remain, and changes stand out against them",
            "use a larger original" if survive else _scale_down(cover) + as_it_is,
        )
    elif was_recompressed(cover):
        yield Hazard(
            "recompressed",
            "it was compressed before, and changes stand out against the traces of that",
            f"{_scale_down(cover)}, or use the camera's original",
        )
    if is_near_lossless(cover):
        yield Hazard(
            "near-lossless",
            "its quality is so high that changes show in how its pixels round",
            "give a lower --quality" if origin else _scale_down(cover),
        )
    if looks_synthetic(planes_of(cover)[0]):
        yield SYNTHETIC
    if metadata.has_location(cover):
        yield LOCATION
    if metadata.is_signed(cover):
        yield SIGNED
    if not origin and not writer.is_reproducible(cover):
        yield UNUSUAL_ENCODER
    if writer.has_stale_picture(cover):
        yield STALE_POINTER


def of_size(
    packed_bytes: int, advised_bytes: int, survive: str | None, instead: str = ""
) -> Iterator[Hazard]:
    """The hazard of a message that is longer than is advised for one cover.

    `instead` is a remedy that is known to suit this cover.
    """
    remedy = instead or "use a larger or busier photo"
    remedy += ", shorten the message, or give several photos and --spread"
    return _too_long(packed_bytes, advised_bytes, survive, remedy)


def of_spread_size(packed_bytes: int, advised_bytes: int, survive: str | None) -> Iterator[Hazard]:
    """The same for a set of covers."""
    return _too_long(packed_bytes, advised_bytes, survive, "shorten it, or add large, busy photos")


def _too_long(
    packed_bytes: int, advised_bytes: int, survive: str | None, remedy: str
) -> Iterator[Hazard]:
    if packed_bytes > advised_bytes and not _is_detectable(survive):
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


def _is_detectable(survive: str | None) -> bool:
    return survive is not None and level(survive).IS_DETECTABLE


def _scale_down(cover: Image) -> str:
    """The remedy, with a long side that is usual for a shared photo and small enough to be safe."""
    origin = original_of(cover)
    whole = max(cover.width, cover.height) / (origin.scale if origin else 1)
    side = min(_USUAL_SIDE, int(LARGEST_SAFE_SCALE * whole) // 8 * 8)
    if side < _SMALLEST_USEFUL_SIDE:
        return "use a larger photo with --resize"
    return f"give --resize {side} (at most {LARGEST_SAFE_SCALE:.0%} of a photo's long side)"
