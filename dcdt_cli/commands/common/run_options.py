"""The options that say how a command runs and reports."""

import click

from dcdt_cli.commands.common.parsing import BATCHES, PATH, Decorator, option, several

force = option("-f", "--force", is_flag=True, help="Replace files that exist.")
skip_existing = option(
    "--skip-existing",
    is_flag=True,
    section=BATCHES,
    help="Pass over inputs whose output exists, to resume a batch.",
)
scheduler = option(
    "--scheduler", metavar="ADDRESS", section=BATCHES, help="Run on this Dask cluster."
)
reporting = several(
    option("--json", "as_json", is_flag=True, section=BATCHES, help="Print a JSON object a line."),
    option("-q", "--quiet", is_flag=True, section=BATCHES, help="Print only data and errors."),
)
_jobs = option(
    "-j",
    "--jobs",
    type=click.IntRange(1),
    metavar="N",
    section=BATCHES,
    help="The number of cores to use.  [default: all]",
)


def inputs(metavar: str) -> Decorator:
    """The files and folders that a command works on."""
    return click.argument("inputs", nargs=-1, required=True, type=PATH, metavar=f"{metavar}...")


def run(*more: Decorator) -> Decorator:
    """The options that every command has, and some `more` from above."""
    return several(*more, reporting, _jobs)
