"""dcdt simulate"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

import dcdt_cli as dcdt
from dcdt_cli.commands.common import (
    cover_options,
    run_options,
)
from dcdt_cli.commands.common.console import Console
from dcdt_cli.commands.common.parsing import RATE, command, option
from dcdt_cli.support.text import counted

if TYPE_CHECKING:
    from dcdt_cli.batch.runner import Row
    from dcdt_cli.sending.report import Report


@command(
    "simulate",
    "dcdt simulate cover.jpg --payload 0.4 --changes changes.png",
    "dcdt simulate covers/ --payload 0.2 -o stegos/ --seed 1 --method juniward",
    "dcdt simulate covers/ --payload 0.4 -o stegos/ --costs my-costs/",
)
@run_options.inputs("IMAGE")
@option("--payload", type=RATE, required=True, help="Bits per non-zero AC coefficient.")
@option(
    "--seed",
    type=click.IntRange(0),
    metavar="N",
    help="Give each image the same changes in every run, in any order.  [default: random]",
)
@cover_options.stego_outputs
@cover_options.for_simulation
@run_options.run(run_options.force, run_options.skip_existing, run_options.scheduler)
def simulate(inputs: tuple[str, ...], as_json: bool, **options: Any) -> int:
    """Imitate embedding, for research. The result holds no message.

    Coefficients are changed at random, each as often as the best possible code would change it
    to carry the payload. Papers report their results this way.
    """
    console = Console(as_json, options["quiet"], _show, saves=True)
    dcdt.simulate_paths(inputs, reporter=console, **options)
    return console.status


def _show(console: Console, row: Row, report: Report) -> None:
    console.summary(row, f"{report.bpnzac:.3g} bpnzAC, {counted(report.changes, 'change')}")
