"""dcdt cost"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

import dcdt_cli as dcdt
from dcdt_cli.commands.common import (
    cover_options,
    run_options,
)
from dcdt_cli.commands.common.console import Console
from dcdt_cli.commands.common.parsing import OUTPUT, RATE, command, option
from dcdt_cli.costs.methods import METHODS
from dcdt_cli.support.defaults import COST_FORMATS, DEFAULT_PAYLOAD

if TYPE_CHECKING:
    from dcdt_cli.api.cost import CostReport
    from dcdt_cli.batch.runner import Row

_NEED_PAYLOAD = ", ".join(name for name, method in METHODS.items() if method.needs_payload)


@command(
    "cost",
    "dcdt cost cover.jpg                         writes cover.cost.npy",
    "dcdt cost cover.jpg -o heat.png",
    "dcdt cost covers/ -o costs/ --format mat --method juniward",
)
@run_options.inputs("IMAGE")
@option("-o", "--output", type=OUTPUT, help="A file, a folder, or - for stdout.")
@option(
    "--format",
    type=click.Choice(COST_FORMATS),
    help="The format of outputs whose name doesn't give one.  [default: npy]",
)
@option(
    "--probabilities",
    is_flag=True,
    help="Also save beta_p1 and beta_m1, the chances of +1 and of -1 at --payload, in a .npz"
    " or .mat file.",
)
@option(
    "--payload",
    type=RATE,
    default=DEFAULT_PAYLOAD,
    show_default=True,
    help=f"Bits per non-zero AC coefficient. These methods' costs depend on it: {_NEED_PAYLOAD}.",
)
@cover_options.for_costs
@run_options.run(run_options.force, run_options.skip_existing)
def cost(inputs: tuple[str, ...], as_json: bool, **options: Any) -> int:
    """Compute the cost of changing each luminance coefficient.

    A cost says how detectable a change is thought to be, and 1e10 forbids it. Arrays are float32,
    with the 8x8 blocks tiled. A .npz or .mat file holds rho_p1 and rho_m1, the costs of +1 and of
    -1. A .npy file holds the lesser of the two. A .png is a heat map in which cheap is bright.
    """
    console = Console(as_json, options["quiet"], _show, saves=True)
    dcdt.cost_paths(inputs, reporter=console, **options)
    return console.status


def _show(console: Console, row: Row, report: CostReport) -> None:
    exponent = "" if report.exponent is None else f", p = {report.exponent:g}"
    console.summary(row, f"{report.method}, quality {report.quality}{exponent}")
