"""A digest of dcdt's own code, which tells one build from another whatever its version number."""

import hashlib
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
_NO_EFFECT_ON_RESULTS = ("api", "commands", "pictures")


@cache
def source_fingerprint() -> str:
    """Of the Python code and its data. It is the same on every machine that has this dcdt."""
    return _digest(".py", ".json")


@cache
def build_fingerprint() -> str:
    """Of those and the compiled kernels."""
    return source_fingerprint() + _digest(".so")


def _digest(*suffixes: str) -> str:
    state = hashlib.blake2b(digest_size=8)
    for path in sorted(_PACKAGE.rglob("*")):
        name = path.relative_to(_PACKAGE)
        if path.suffix in suffixes and name.parts[0] not in _NO_EFFECT_ON_RESULTS:
            state.update(hashlib.blake2b(name.as_posix().encode() + path.read_bytes()).digest())
    return state.hexdigest()
