"""From a command's arguments to its input files."""

from __future__ import annotations

import os
import sys
from collections import Counter
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from dcdt_cli.jpeg import formats
from dcdt_cli.support import files
from dcdt_cli.support.errors import ImageError, UsageError
from dcdt_cli.support.files import STREAM

if TYPE_CHECKING:
    from dcdt_cli.originals.preparation import Preparation


JPEG_SUFFIXES = formats.SUFFIXES["JPEG"]
_KIND_BY_SUFFIX = {suffix: kind for kind, own in formats.SUFFIXES.items() for suffix in own}


class Input(NamedTuple):
    """A file, or with `data` what came on standard input."""

    path: str
    data: bytes | None = None
    in_folder: bool = False

    @property
    def stem(self) -> str:
        """The name without its folder or an image suffix."""
        name = "stdin" if self.path == STREAM else os.path.basename(self.path)
        return os.path.splitext(name)[0] if kind_by_suffix(name) in formats.PICTURES else name

    def read(self) -> bytes:
        """The bytes."""
        if self.data is not None:
            return self.data
        try:
            with open(self.path, "rb") as file:
                return files.read_image(file)
        except OSError as error:
            raise ImageError(error.strerror) from None


def check_stdin_once(*paths: str | None) -> None:
    """Refuse to read standard input for two purposes."""
    if paths.count(STREAM) > 1:
        raise UsageError("standard input can be read only once; give the rest as files")


def find_inputs(
    arguments: Sequence[str], warn: Callable[[str], None], preparation: Preparation | None = None
) -> list[Input]:
    """Expand each folder to the images directly in it, by name.

    Covers have a `preparation`, which says what formats they may be in. Stego images have none.
    """
    check_stdin_once(*arguments)
    inputs = []
    for argument in arguments:
        if argument == STREAM:
            if not sys.stdin or sys.stdin.isatty():
                raise UsageError("'-' expects an image on standard input")
            inputs.append(Input(STREAM, files.read_image(sys.stdin.buffer)))
        elif os.path.isdir(argument):
            inputs += _images_in(argument, warn, preparation)
        else:
            inputs.append(Input(argument))
    return inputs


def _images_in(
    folder: str, warn: Callable[[str], None], preparation: Preparation | None
) -> list[Input]:
    paths = sorted(e.path for e in os.scandir(folder) if e.is_file() and e.name[0] != ".")
    kinds = {Input(path, in_folder=True): kind for path in paths if (kind := _kind_of(path))}
    found = _wanted(kinds, preparation)
    skipped = Counter(kinds.values()) - Counter(kinds[source] for source in found)
    counts = ", ".join(f"{count} {kind}" for kind, count in skipped.most_common())
    compresses, hint = preparation and preparation.compresses, ""
    if preparation and not compresses and skipped.keys() & formats.PICTURES:
        hint = "; to make covers from other formats, give --resize or --quality"
    elif compresses and skipped.keys() <= set(formats.PICTURES):
        hint = "; beside lossless originals, these count as copies, unless you name them"
    if not found:
        what = "picture that dcdt can decode" if compresses else "JPEG"
        others = f", only {counts}" if skipped else ""
        raise UsageError(f"{folder}: no {what} in this folder{others}{hint}")
    if skipped:
        warn(f"{folder}: skipped {skipped.total()} of {len(kinds)} images ({counts}){hint}")
    return found


def _wanted(kinds: dict[Input, str], preparation: Preparation | None) -> list[Input]:
    if not preparation:
        return [source for source, kind in kinds.items() if kind in formats.DELIVERED]
    if not preparation.compresses:
        return [source for source, kind in kinds.items() if kind == "JPEG"]
    pictures = [source for source, kind in kinds.items() if kind in formats.PICTURES]
    originals = {source.stem for source in pictures if kinds[source] in formats.UNCOMPRESSED}
    if preparation.resize or not originals:
        return pictures
    # Beside lossless originals, JPEGs and files of the same name are copies or earlier results.
    return [
        source
        for source in pictures
        if kinds[source] in formats.UNCOMPRESSED
        or (kinds[source] != "JPEG" and source.stem not in originals)
    ]


def kind_by_suffix(path: str) -> str | None:
    """The image format that a file's name claims."""
    return _KIND_BY_SUFFIX.get(os.path.splitext(path)[1].lower())


def _kind_of(path: str) -> str | None:
    """The image format of a file. The commonest suffixes are trusted, to save opening it."""
    by_suffix = kind_by_suffix(path)
    if by_suffix in ("JPEG", "RAW", *formats.UNCOMPRESSED):
        return by_suffix
    try:
        with open(path, "rb") as file:
            kind = formats.identify(file.read(64))
    except OSError:
        kind = None
    return kind if kind in formats.SUFFIXES else by_suffix
