"""The `dcdt` group. A command's module is imported only when the command is named."""

import importlib
import os
from collections import Counter
from typing import Any

import click

from dcdt_cli import __version__, _kernels
from dcdt_cli.commands.common import console
from dcdt_cli.commands.common.typed import marked
from dcdt_cli.support.errors import UsageError
from dcdt_cli.support.job import explained

COMMANDS = {
    "inspect": "Say whether a photo is a good one to hide a message in.",
    "embed": "Hide a message in a photo.",
    "extract": "Recover a hidden message.",
    "keygen": "Make a secret key, and print its public key.",
    "capacity": "Say how many bytes fit in each image.",
    "cost": "Compute the cost of changing each luminance coefficient.",
    "simulate": "Imitate embedding, for research.",
    "features": "Compute the statistics that detectors are trained on.",
    "evaluate": "Measure how often trained detectors err.",
    "tune-p": "Find the exponent at which a trained detector errs most.",
    "cache": "Show or clear the cache of features.",
}
# A second of these is more likely meant as an addition, as in `evaluate`, than as an override.
_ONCE_ONLY = ("message_file", "decoy_file", "method", "payload", "detector", "quality")
_HINTS = {"message_file": "; to hide several files, give --attach for each"}


def _check_repeats(command: click.Command, parent: click.Context, arguments: list[str]) -> None:
    """Click keeps the last value of a repeated option in silence. Refuse that, or warn of it."""
    lenient = click.Context(command, parent, resilient_parsing=True)
    values, _, given = command.make_parser(lenient).parse_args([*arguments])
    for option, count in Counter(given).items():
        if count < 2 or not isinstance(option, click.Option) or option.multiple:
            continue
        flag = max(option.opts, key=len)
        if option.name in _ONCE_ONLY:
            raise UsageError(f"{command.name} takes only one {flag}{_HINTS.get(option.name, '')}")
        if not option.is_bool_flag and values.get("quiet") is not True:
            console.note(f"warning: {flag} was given {count} times, and only the last counts")


def load(name: str) -> click.Command:
    """Import a command."""
    name = name.replace("-", "_")
    command: click.Command = getattr(importlib.import_module(f"{__package__}.{name}"), name)
    return command


class _LazyGroup(click.Group):
    """A group that lists only the commands' summaries, and loads the one that is named."""

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        name, listed, rest = super().resolve_command(ctx, args)
        command = load(name) if name and listed else None
        if command and not ctx.resilient_parsing:
            options = [one for one in command.get_params(ctx) if isinstance(one, click.Option)]
            rest = marked(options, rest)
            _check_repeats(command, ctx, rest)
        return name, command, rest

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)


@click.group(
    cls=_LazyGroup,
    commands=[click.Command(name, short_help=summary) for name, summary in COMMANDS.items()],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="""\b
Exit status: 0 done, 1 other failure, 2 usage, 3 unusable image,
4 message too long, 5 no message found or wrong passphrase,
6 a hazard under --strict.

\b
Examples:
  dcdt inspect cover.jpg
  dcdt embed cover.jpg --resize 1600 --text 'At noon.' -p
  dcdt extract cover.stego.jpg -p
  dcdt evaluate covers/ --method dcdt-hill --method juniward""",
)
@click.version_option(__version__, message=f"dcdt %(version)s ({_kernels.level()} kernels)")
def dcdt() -> None:
    """Hide messages in JPEG images, and measure how detectable that is."""
    wanted = os.environ.get("DCDT_KERNEL")
    if wanted and wanted not in _kernels.levels():
        have = ", ".join(_kernels.levels())
        raise UsageError(f"DCDT_KERNEL is {wanted!r}, but this processor runs {have}")


def run(arguments: list[str]) -> int:
    """Run a command, and return the exit status."""
    try:
        if "_DCDT_COMPLETE" in os.environ:
            dcdt.main(arguments, "dcdt")
        # Not through Click's `main`, which would handle Ctrl-C and closed pipes in its own way.
        with dcdt.make_context("dcdt", arguments) as context:
            return int(dcdt.invoke(context))
    except click.exceptions.Exit as done:
        return done.exit_code
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return UsageError.exit_status
    except click.UsageError as error:
        console.error(error.format_message())
        if isinstance(error, click.MissingParameter) and {"-p", "--text"} & set(arguments):
            console.note("-p and --text take the next word as their value, so put a bare one last")
        console.note(f"see '{error.ctx.command_path if error.ctx else 'dcdt'} --help'")
        return UsageError.exit_status
    except BrokenPipeError:
        return console.CUT_OFF_STATUS
    except Exception as error:
        failure = explained(error)
        console.error(str(failure))
        return failure.exit_status
