"""File names that differ here, but that a macOS, Windows or FAT volume takes for one."""

import os
import unicodedata


def folded(path: str) -> str:
    """The path without its case, its Unicode form, and the dots and spaces that end a name."""
    plain = unicodedata.normalize("NFD", unicodedata.normalize("NFD", path).upper().casefold())
    return "/".join(name.rstrip(". ") or name for name in plain.split("/"))


def are_one_in(folder: str, one: str, other: str) -> bool:
    """Whether two relative paths name one file in `folder`, which need not exist yet.

    Only the volume knows, so one of them is made in a temporary folder, and the other looked for.
    """
    import tempfile

    folder = os.path.abspath(folder)
    while not os.path.isdir(folder):
        folder = os.path.dirname(folder)
    with tempfile.TemporaryDirectory(prefix=".dcdt-", dir=folder) as trial:
        os.makedirs(os.path.join(trial, one))
        return os.path.lexists(os.path.join(trial, other))


def is_same_file(one: str, other: str) -> bool:
    """Whether writing to one path would replace what the other names."""
    one, other = os.path.realpath(one), os.path.realpath(other)
    if one == other:
        return True
    exist = os.path.exists(one) and os.path.exists(other)
    return exist and folded(one) == folded(other) and os.path.samefile(one, other)
