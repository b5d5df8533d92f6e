"""Text for people: counts, and users' own text in a form that can't act on a terminal."""

import unicodedata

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
