"""Options whose value is a secret, and may be left out to be asked for, as in -p and --text.

Click takes any value of theirs that starts with a dash for more options, even after "=". So such a
value is marked before Click sees it.
"""

import re
from typing import Any

import click

from dcdt_cli.commands.common.parsing import Decorator, option
from dcdt_cli.support.errors import UsageError

PROMPT = "\0"
"""The value of such an option that is given alone. No argument can hold it, so it is the mark."""


def typed_option(*names: str, **settings: Any) -> Decorator:
    """An option of this kind."""
    return option(*names, is_flag=False, flag_value=PROMPT, callback=_unmarked, **settings)


def _unmarked(_: click.Context, __: click.Parameter, value: str | None) -> str | None:
    return value if value in (None, PROMPT) else str(value).removeprefix(PROMPT)


def marked(options: list[click.Option], arguments: list[str]) -> list[str]:
    """The arguments, with a mark before each value that Click would misread."""
    by_flag = {flag: one for one in options for flag in (*one.opts, *one.secondary_opts)}
    done, rest = [], arguments[::-1]
    while rest and rest[-1] != "--":
        word = rest.pop()
        found, value = _split(word, by_flag)
        if found and found.flag_value == PROMPT:
            if value is None and rest and _is_value_of(found, rest[-1], by_flag):
                rest[-1] = PROMPT + rest[-1]
                done += [word, rest.pop()]
                continue
            if value and value.startswith("-"):
                word = word.removesuffix(value) + PROMPT + value
        done.append(word)
        if found and found.flag_value != PROMPT and value is None and rest:
            done.append(rest.pop())  # This is its value, whatever it looks like.
    return done + rest[::-1]


def _split(word: str, by_flag: dict[str, click.Option]) -> tuple[click.Option | None, str | None]:
    """The option in a word that takes a value, and that value if it is in the word too."""
    if word.startswith("--"):
        flag, equals, value = word.partition("=")
        found = by_flag.get(flag)
        return (found, value if equals else None) if found and not found.is_flag else (None, None)
    for place, letter in enumerate(word[1:] if word.startswith("-") else "", 2):
        found = by_flag.get(f"-{letter}")
        if not found or not found.is_flag:
            return found, word[place:] or None
    return None, None


def _is_value_of(bare: click.Option, word: str, by_flag: dict[str, click.Option]) -> bool:
    """Whether the word after a bare option is its value, although it starts with a dash."""
    if not word.startswith("-") or word in ("-", "--"):
        return False
    found, value = _split(word, by_flag)
    if found is bare and value:  # Nobody means "-p -pine" as two options.
        return not word.startswith("--")
    flags = [word] if word.startswith("--") else [f"-{letter}" for letter in word[1:]]
    if found or all(flag in by_flag for flag in flags):
        return False
    flag = max(bare.opts, key=len)
    raise UsageError(
        f"the word after {bare.opts[0]} starts with a dash, but is no option;"
        f" if it is the value, write {flag}=VALUE"
    )


def as_once_misread(passphrase: str) -> str | None:
    """What dcdt 0.2 made of a passphrase that it took for options: "-pine" gave "ine"."""
    found = re.fullmatch(r"(?:-[fq]*p|--passphrase=)+([^-].*|-)", passphrase, re.DOTALL)
    return found[1] if found else None
