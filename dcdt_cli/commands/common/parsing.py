"""Click, extended: help in sections that ends in examples, and the types of our values."""

import functools
from collections.abc import Callable
from typing import Any

import click

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]

EVERYDAY = "Options"
KEYS = "Public keys and decoys"
COVERS = "Preparing the cover"
BATCHES = "Batches and reports"
RESEARCH = "Research options"


class Option(click.Option):
    """An option that knows its section of the help."""

    def __init__(self, *args: Any, section: str, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.section = section


class Command(click.Command):
    """A command whose help lists the everyday options first, and the others apart."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        options = [p for p in self.get_params(ctx) if isinstance(p, click.Option)]
        for title in (EVERYDAY, COVERS, KEYS, BATCHES, RESEARCH):
            own = [p for p in options if getattr(p, "section", EVERYDAY) == title]
            if rows := [row for option in own if (row := option.get_help_record(ctx))]:
                with formatter.section(title):
                    formatter.write_dl(rows)


def command(name: str, *examples: str) -> Callable[[Callable[..., int]], click.Command]:
    """Make a function a command, with help that ends in examples. It returns the exit status."""
    epilog = "\n  ".join(["\b\nExamples:", *examples])
    return click.command(name, cls=Command, epilog=epilog)


def option(*names: str, section: str = EVERYDAY, **settings: Any) -> Decorator:
    """An option, in a section of the help."""
    return click.option(*names, cls=Option, section=section, **settings)


def several(*options: Decorator) -> Decorator:
    """Some options together."""
    return lambda function: functools.reduce(lambda f, add: add(f), reversed(options), function)


class _Rate(click.ParamType):  # type: ignore[type-arg,unused-ignore]
    name = "BPNZAC"

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> float:
        rate = float(click.FLOAT.convert(value, param, ctx))
        if not 0 <= rate < float("inf"):
            self.fail(f"{value} is not a rate of 0 bpnzAC or more", param, ctx)
        return rate


class _Output(click.ParamType):  # type: ignore[type-arg,unused-ignore]
    name = "PATH"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> str:
        return "-" if value in ("/dev/stdout", "/dev/fd/1", "/proc/self/fd/1") else str(value)


RATE = _Rate()
OUTPUT = _Output()
QUALITY = click.IntRange(1, 100)
PATH = click.Path(allow_dash=True, readable=False)
