"""Text for people: counts, and users' own text in a form that can't act on a terminal."""

import re
import unicodedata

SECRET_KEY = re.compile(
    r"(?i:(?:age.?)?secret.?key.?[a-z0-9]{20,})"
    r"|KEY-?1[A-Z0-9]{40,}"
    r"|b3BlbnNzaC1rZXkt.*"  # how SSH's starts, in Base64
)
"""A secret key of age's or SSH's, even one that is mistyped or has lost its start."""

_DIRECTION_MARKS = frozenset("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")


def counted(number: int, noun: str) -> str:
    """As in "1 byte" and "2 bytes"."""
    return f"{number} {noun}" + ("" if number == 1 else "s")


def is_control(character: str) -> bool:
    """Whether a character would act on a terminal, or break a line, instead of showing."""
    return (
        unicodedata.category(character) in ("Cc", "Cs", "Zl", "Zp") or character in _DIRECTION_MARKS
    )


def printable(text: str) -> str:
    """`text` on one line, with control characters spelled out."""
    if text.isprintable():
        return text
    return "".join(ascii(c)[1:-1] if is_control(c) else c for c in text)
