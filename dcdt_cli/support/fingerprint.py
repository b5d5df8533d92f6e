"""Digests of dcdt's own code, which tell one build from another whatever its version number."""

import hashlib
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(r"^ *from dcdt_cli([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


@cache
def source_fingerprint() -> str:
    """Of all the Python code and its data. It is the same on every machine that has this dcdt."""
    return _digest(path for suffix in ("py", "json") for path in _PACKAGE.rglob(f"*.{suffix}"))


@cache
def fingerprint_of(*modules: str, alone: tuple[str, ...] = ()) -> str:
    """Of some modules, their data, and all that they import. The compiled kernels always count.

    A name is relative to the package, and may end in ".*" for all of a subpackage. What the modules
    in `alone` import does not count.
    """
    found: set[Path] = set()
    waiting = [path for module in modules for path in _files(module)]
    while waiting:
        if (path := waiting.pop()) not in found:
            found.add(path)
            waiting += _imported_by(path)
    found.update(path for module in alone for path in _files(module))
    data = [path.with_suffix(".json") for path in found]
    return _digest([*found, *filter(Path.exists, data), *_PACKAGE.glob("*.so")])


def _files(module: str) -> list[Path]:
    path = _PACKAGE.joinpath(*module.split("."))
    if path.name == "*":
        return list(path.parent.rglob("*.py"))
    return [own for own in (path.with_suffix(".py"), path / "__init__.py") if own.exists()]


@cache
def _imported_by(path: Path) -> list[Path]:
    return [
        file
        for module, names in _IMPORT.findall(path.read_text("utf-8"))
        for name in ["", *re.findall(r"\w+", names)]
        if module or name
        for file in _files(f"{module}.{name}".strip("."))
    ]


def _digest(paths: Iterable[Path]) -> str:
    state = hashlib.blake2b(digest_size=8)
    for path in sorted(paths):
        state.update(path.relative_to(_PACKAGE).as_posix().encode() + _content_digest(path))
    return state.hexdigest()


@cache
def _content_digest(path: Path) -> bytes:
    return hashlib.blake2b(path.read_bytes()).digest()
