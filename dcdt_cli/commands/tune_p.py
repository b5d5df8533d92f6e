"""dcdt tune-p"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import dcdt_cli as dcdt
from dcdt_cli.commands.common import (
    cover_options,
    experiment_options,
)
from dcdt_cli.commands.common.console import Console
from dcdt_cli.commands.common.parsing import OUTPUT, RATE, command, option
from dcdt_cli.costs.exponents import Rule
from dcdt_cli.costs.methods import METHODS, PAPER_METHOD
from dcdt_cli.support.defaults import DEFAULT_PAYLOAD, PAPER_GRID

if TYPE_CHECKING:
    from dcdt_cli.batch.runner import Row
    from dcdt_cli.steganalysis.results import Curve

_TUNABLE = ", ".join(name for name, method in METHODS.items() if method.exponents)


@command(
    "tune-p",
    "dcdt tune-p covers/ --detector gfr --plot curve.png",
    "dcdt tune-p BOSSbase/ --quality 75 --quality 85 --quality 95 -o rule.json",
    "dcdt embed cover.jpg -m msg.bin --exponent rule.json",
)
@option(
    "--detector",
    default="gfr",
    show_default=True,
    metavar="NAME",
    help=experiment_options.DETECTOR_HELP,
)
@option(
    "--payload",
    type=RATE,
    default=DEFAULT_PAYLOAD,
    show_default=True,
    help="Bits per non-zero AC coefficient.",
)
@option(
    "--method",
    metavar="NAME",
    default=PAPER_METHOD,
    show_default=True,
    help=f"The method whose exponent is tuned: {_TUNABLE}. {cover_options.OWN_METHOD_HELP}",
)
@option(
    "--grid",
    default=PAPER_GRID,
    show_default=True,
    metavar="FIRST:LAST:STEP",
    help="The exponents to try. A list with commas works too.",
)
@option(
    "--classifier",
    type=experiment_options.CLASSIFIER,
    default="ensemble",
    show_default=True,
    help=experiment_options.CLASSIFIER_HELP,
)
@option("-o", "--output", type=OUTPUT, metavar="FILE", help="Save the rule, for --exponent.")
@experiment_options.result_files
@experiment_options.experiment
@experiment_options.run
def tune_p(inputs: tuple[str, ...], as_json: bool, **options: Any) -> int:
    """Find the exponent at which a trained detector errs most.

    The exponent p is the power to which DCDT raises the pixel costs. Every p gets the same splits
    and the same random draws. With several qualities (in the JPEGs given, or by --quality
    repeated), a straight line is fitted through their best exponents. That line is the rule.
    """
    console = experiment_options.console_for(as_json, options, _show)
    experiment_options.resolve_cache(options)
    dcdt.tune_p(inputs, reporter=console, **options)
    return console.status


def _show(console: Console, _: Row, report: Curve | Rule) -> None:
    from dcdt_cli.commands.common import tables

    if not isinstance(report, Rule):
        console.lines(tables.curve(report))
    elif len(report.qualities) > 1:
        console.line(tables.formula(report))
