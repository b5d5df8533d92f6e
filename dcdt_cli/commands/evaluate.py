"""dcdt evaluate"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

import dcdt_cli as dcdt
from dcdt_cli.commands.common import (
    cover_options,
    experiment_options,
)
from dcdt_cli.commands.common.parsing import RATE, RESEARCH, command, option
from dcdt_cli.costs.methods import METHODS, PAPER_METHOD
from dcdt_cli.support.defaults import DEFAULT_PAYLOAD
from dcdt_cli.support.errors import UsageError
from dcdt_cli.support.files import STREAM

if TYPE_CHECKING:
    from dcdt_cli.steganalysis.results import Evaluation


@command(
    "evaluate",
    "dcdt evaluate covers/ --method dcdt-hill --method juniward --payload 0.2 --payload 0.4",
    "dcdt evaluate covers/ --stegos stegos/ --detector gfr --detector ccjrm",
    "dcdt evaluate photos/ --tiles 256 --method dcdt-plus --method mine.py:costs --roc roc.pdf",
    "dcdt evaluate BOSSbase/ --quality 75 --method dcdt-hill:0.7 --csv pe.csv --plot pe.png",
)
@option(
    "--method",
    multiple=True,
    metavar="NAME[:P]",
    help=f"The cost function to embed with: {', '.join(METHODS)}."
    f" {cover_options.OWN_METHOD_HELP} P is an exponent for this method alone."
    f"  [default: {PAPER_METHOD}]",
)
@option(
    "--payload",
    type=RATE,
    multiple=True,
    help=f"Bits per non-zero AC coefficient.  [default: {DEFAULT_PAYLOAD}]",
)
@option(
    "--detector",
    multiple=True,
    default=["gfr"],
    show_default=True,
    metavar="NAME",
    help=experiment_options.DETECTOR_HELP,
)
@option(
    "--classifier",
    type=experiment_options.CLASSIFIER,
    multiple=True,
    default=["ensemble"],
    show_default=True,
    help=experiment_options.CLASSIFIER_HELP,
)
@option(
    "--stegos",
    type=click.Path(exists=True, file_okay=False),
    multiple=True,
    metavar="DIR",
    help="Score these stego images, from any tool. They pair with the covers by name.",
)
@option(
    "--coded",
    is_flag=True,
    section=RESEARCH,
    help="Embed random bits with the real code, instead of simulating.",
)
@cover_options.survive
@cover_options.height
@cover_options.exponent
@option(
    "--save-network",
    metavar="FILE",
    section=RESEARCH,
    help="Save the network that cnn trains, for --network.",
)
@experiment_options.result_files_with_roc
@option("--latex", is_flag=True, help="Print the tables as LaTeX.")
@experiment_options.experiment
@experiment_options.run
def evaluate(inputs: tuple[str, ...], as_json: bool, latex: bool, **options: Any) -> int:
    """Measure how often trained detectors err.

    A detector is trained on half of the covers and their stego images, and tested on the rest.
    P_E is the mean of its false-alarm and miss rates over ten such splits, so 50% is guessing.
    --method, --payload, --detector, --classifier, --stegos and --quality may each be repeated.
    """
    from dcdt_cli.commands.common import tables

    if latex and (as_json or options["csv"] == STREAM):
        raise UsageError("--latex needs standard output, so give no --json, and give --csv a file")
    rows: list[Evaluation] = []
    console = experiment_options.console_for(as_json, options, lambda _, __, row: rows.append(row))
    experiment_options.resolve_cache(options)
    try:
        dcdt.evaluate(inputs, reporter=console, **options)
    finally:  # What is known is shown, even if a later case or a file fails.
        console.lines(tables.as_latex(rows) if latex else tables.evaluations(rows))
    return console.status
