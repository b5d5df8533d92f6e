"""Help and shell completion, which list the commands without loading them."""

import os

import pytest
from processes import run

from dcdt_cli.commands import group


def completing(words):
    typed = {"COMP_WORDS": f"dcdt {words}", "COMP_CWORD": str(len(words.split()))}
    return typed | {"_DCDT_COMPLETE": "bash_complete"}


@pytest.mark.parametrize(("name", "summary"), group.COMMANDS.items())
def test_the_list_of_commands_quotes_each_ones_help(name, summary):
    assert group.load(name).help.startswith(summary)


@pytest.mark.parametrize(
    ("words", "variables", "expected"),
    [("--help", {}, b"tune-p"), ("--version", {}, b"kernels"), ("", completing("em"), b"embed")],
)
def test_help_and_the_names_of_commands_come_without_numpy(words, variables, expected):
    done = run(words, env=os.environ | variables | {"PYTHONPROFILEIMPORTTIME": "1"})
    assert expected in done.stdout
    assert b"click" in done.stderr
    assert b"numpy" not in done.stderr


def test_a_commands_options_and_methods_are_completed():
    assert run("", env=os.environ | completing("embed --resi")).stdout == b"plain,--resize\n"
    assert run("", env=os.environ | completing("embed --method mi")).stdout == b"plain,mimic\n"
