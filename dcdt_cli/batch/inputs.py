"""From a command's arguments to its input files."""

import os
import sys
from collections.abc import Sequence
from typing import NamedTuple

from dcdt_cli import files
from dcdt_cli.errors import ImageError, UsageError
from dcdt_cli.jpeg import formats

STREAM = "-"
"""The name of standard input or standard output."""

JPEG_SUFFIXES = (".jpg", ".jpeg", ".jpe", ".jfif", ".mpo")
_ORIGINAL_SUFFIXES = (".png", ".tif", ".tiff", ".pgm", ".ppm", ".pnm")


class Input(NamedTuple):
    """A file, or with `data` what came on standard input."""

    path: str
    data: bytes | None = None
    in_folder: bool = False

    @property
    def stem(self) -> str:
        """The name without its folder or an image suffix."""
        name = "stdin" if self.path == STREAM else os.path.basename(self.path)
        stem, suffix = os.path.splitext(name)
        return stem if suffix.lower() in JPEG_SUFFIXES + _ORIGINAL_SUFFIXES else name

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


def find_inputs(arguments: Sequence[str], originals: bool = False) -> list[Input]:
    """Expand folders to the JPEGs directly in them, or to the `originals`, by name."""
    check_stdin_once(*arguments)
    inputs = []
    for argument in arguments:
        if argument == STREAM:
            if not sys.stdin or sys.stdin.isatty():
                raise UsageError("'-' expects an image on standard input")
            inputs.append(Input(STREAM, files.read_image(sys.stdin.buffer)))
        elif os.path.isdir(argument):
            inputs += [Input(path, in_folder=True) for path in _images_in(argument, originals)]
        else:
            inputs.append(Input(argument))
    return inputs


def _images_in(folder: str, originals: bool) -> list[str]:
    paths = sorted(e.path for e in os.scandir(folder) if e.is_file() and e.name[0] != ".")
    found = [path for path in paths if _is_image(path, originals)]
    if found:
        return found
    hint = "; for PNG, TIFF, PGM or PPM originals, give --quality"
    if originals:
        raise UsageError(f"{folder}: no PNG, TIFF, PGM or PPM in this folder, as --quality expects")
    others = any(_is_image(path, True) for path in paths)
    raise UsageError(f"{folder}: no JPEG in this folder{hint if others else ''}")


def _is_image(path: str, originals: bool) -> bool:
    suffix = os.path.splitext(path)[1].lower()
    if suffix in JPEG_SUFFIXES + _ORIGINAL_SUFFIXES:
        return (suffix in _ORIGINAL_SUFFIXES) == originals
    try:
        with open(path, "rb") as file:
            kind = formats.identify(file.read(32))
    except OSError:
        return False
    return kind in formats.UNCOMPRESSED if originals else kind == "JPEG"
