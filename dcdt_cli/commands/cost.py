"""dcdt cost"""

import click

from dcdt_cli.coding.payload import DEFAULT_PAYLOAD
from dcdt_cli.commands.support import cover_options, run_options
from dcdt_cli.commands.support.parsing import OUTPUT, RATE, bundle, command, option
from dcdt_cli.commands.support.run_options import Run
from dcdt_cli.costs.methods import METHODS
from dcdt_cli.workflows.cost import FORMATS, CostOutput, cost_files
from dcdt_cli.workflows.covers import CoverOptions

_NEED_PAYLOAD = ", ".join(name for name, method in METHODS.items() if method.needs_payload)
_LOST_DIRECTION = (
    "these costs differ for +1 and -1, and .npy keeps only the lesser of the two;"
    " save .npz or .mat to keep both"
)


@command(
    "cost",
    "dcdt cost cover.jpg                         writes cover.cost.npy",
    "dcdt cost cover.jpg -o heat.png",
    "dcdt cost covers/ -o costs/ --format mat --method juniward",
)
@run_options.inputs("IMAGE")
@bundle(
    "output",
    CostOutput,
    option("-o", "--output", "path", type=OUTPUT, help="A file, a folder, or - for stdout."),
    option(
        "--format",
        type=click.Choice(FORMATS),
        help="The format of outputs whose name doesn't give one.  [default: npy]",
    ),
    option(
        "--probabilities",
        is_flag=True,
        help="Also save beta_p1 and beta_m1, the chances of +1 and of -1 at --payload, in a .npz"
        " or .mat file.",
    ),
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
def cost(
    inputs: tuple[str, ...], output: CostOutput, payload: float, covers: CoverOptions, run: Run
) -> int:
    """Compute the cost of changing each luminance coefficient.

    A cost says how detectable a change is thought to be, and 1e10 forbids it. Arrays are float32,
    with the 8x8 blocks tiled. A .npz or .mat file holds rho_p1 and rho_m1, the costs of +1 and of
    -1. A .npy file holds the lesser of the two. A .png is a heat map in which cheap is bright.
    """
    outcomes = cost_files(run.batch, inputs, covers, payload, output)
    for task, report in run.console.not_skipped(outcomes):
        if report.lost_direction:
            run.console.warn(_LOST_DIRECTION)
        summary = f"{report.method}, quality {report.quality}"
        if report.exponent is not None:
            summary += f", p = {report.exponent:g}"
        run.console.report(task, report.fields(), summary)
    return run.console.status
