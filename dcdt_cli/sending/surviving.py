"""What `--survive` asks of the other options, and the covers that it makes."""

from collections.abc import Mapping
from dataclasses import replace

from dcdt_cli.costs.scheme import Scheme
from dcdt_cli.jpeg import writer
from dcdt_cli.jpeg.image import Image
from dcdt_cli.modes import table
from dcdt_cli.modes.table import Level
from dcdt_cli.originals.load import check_options
from dcdt_cli.originals.precover import FreshCover
from dcdt_cli.originals.preparation import Preparation
from dcdt_cli.support.defaults import LEVELS, USUAL_SIDE
from dcdt_cli.support.errors import UsageError
from dcdt_cli.support.limits import LARGEST_SURVIVING_SIDE

_REFUSALS = {
    "recipients": "a recipient must read a one-time key before having any secret, and a code that"
    " mended that key would show anyone that there is a message; use a passphrase, or send the"
    " photo as a file",
    "decoy": "a surviving message leaves no room that the decoy's holder could not account for;"
    " send the photo as a file",
    "height": "its codes are fixed",
    "channels": "apps discard most of the colour",
    "costs": "they can't be made for a picture that it has yet to prepare",
    "quality": "the receiver must know the quality in advance",
    "method": "it makes no changes of ±1 for a method or an exponent to steer",
}


def check(survive: str | None, given: Mapping[str, object]) -> None:
    """Refuse an unknown level, and each option that is given and does not suit the level."""
    allowed = _REFUSALS if survive is None else _level(survive).OPTIONS
    for option, value in given.items():
        if value and option not in allowed:
            raise UsageError(f"--survive {survive} takes no {option}: {_REFUSALS[option]}")


def scheme_for(survive: str, scheme: Scheme) -> Scheme:
    """The user's scheme at a level, or the level's own if it allows no other."""
    return replace(_level(survive).SCHEME or scheme, survive=survive)


def preparation(survive: str, quality: int | None = None, resize: int | None = None) -> Preparation:
    """How a file becomes a cover for a level."""
    check_options(quality, resize)
    own = _level(survive).QUALITY
    check(survive, {"quality": quality not in (None, own)})
    if resize and resize > LARGEST_SURVIVING_SIDE:
        raise UsageError(
            f"--survive takes --resize {LARGEST_SURVIVING_SIDE} at most; apps scale larger photos"
        )
    return Preparation(quality or own, resize or USUAL_SIDE)


def prepared(image: Image, survive: str | None, threads: int) -> Image:
    """A cover for a level. It keeps a size and a quality that the caller chose, if they will do."""
    if survive is None:
        return image
    level, side = _level(survive), max(image.width, image.height)
    if not isinstance(image, FreshCover):
        return preparation(survive).apply(writer.encode(image), "", threads)
    is_small = side <= LARGEST_SURVIVING_SIDE
    if is_small and ("quality" in level.OPTIONS or image.quality == level.QUALITY):
        return image
    how = preparation(survive, resize=side if is_small else None)
    return how.apply(image._original_file or writer.encode(image), "", threads)


def _level(name: str) -> Level:
    if name not in LEVELS:
        raise UsageError(f"unknown level {name!r} to survive; choose {' or '.join(LEVELS)}")
    return table.level(name)
