"""The options that say how a command runs and reports."""

from typing import NamedTuple

import click

from dcdt_cli.batch.runner import Batch
from dcdt_cli.commands.support.console import Console
from dcdt_cli.commands.support.parsing import BATCHES, PATH, Decorator, bundle, option
from dcdt_cli.support.cores import core_count


class Run(NamedTuple):
    """A batch, and the console that it reports to."""

    batch: Batch
    console: Console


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
_always = (
    option("--json", "as_json", is_flag=True, section=BATCHES, help="Print a JSON object a line."),
    option("-q", "--quiet", is_flag=True, section=BATCHES, help="Print only data and errors."),
    option(
        "-j",
        "--jobs",
        type=click.IntRange(1),
        metavar="N",
        section=BATCHES,
        help="The number of cores to use.  [default: all]",
    ),
)


def inputs(metavar: str, name: str = "inputs") -> Decorator:
    """The files and folders that a command works on."""
    return click.argument(name, nargs=-1, required=True, type=PATH, metavar=f"{metavar}...")


def run(*more: Decorator) -> Decorator:
    """The options that every command has and some `more` from above, as the argument `run`."""
    return bundle("run", _run, *more, *_always)


def _run(
    as_json: bool,
    quiet: bool,
    jobs: int | None,
    force: bool = False,
    skip_existing: bool = False,
    scheduler: str | None = None,
) -> Run:
    console = Console(as_json, quiet)
    batch = Batch(console, jobs or core_count(), scheduler, quiet, force, skip_existing)
    return Run(batch, console)
