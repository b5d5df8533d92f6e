"""dcdt simulate"""

import click

from dcdt_cli.commands.support import cover_options, run_options
from dcdt_cli.commands.support.parsing import RATE, bundle, command, option
from dcdt_cli.commands.support.run_options import Run
from dcdt_cli.support.text import counted
from dcdt_cli.workflows.simulate import SimulateOptions, simulate_files


@command(
    "simulate",
    "dcdt simulate cover.jpg --payload 0.4 --changes changes.png",
    "dcdt simulate covers/ --payload 0.2 -o stegos/ --seed 1 --method juniward",
    "dcdt simulate covers/ --payload 0.4 -o stegos/ --costs my-costs/",
)
@run_options.inputs("IMAGE")
@bundle(
    "options",
    SimulateOptions,
    option("--payload", type=RATE, required=True, help="Bits per non-zero AC coefficient."),
    option(
        "--seed",
        type=click.IntRange(0),
        metavar="N",
        help="Give each image the same changes in every run, in any order.  [default: random]",
    ),
    cover_options.stego_outputs,
    cover_options.for_simulation,
)
@run_options.run(run_options.force, run_options.skip_existing, run_options.scheduler)
def simulate(inputs: tuple[str, ...], options: SimulateOptions, run: Run) -> int:
    """Imitate embedding, for research. The result holds no message.

    Coefficients are changed at random, each as often as the best possible code would change it
    to carry the payload. Papers report their results this way.
    """
    for task, report in run.console.not_skipped(simulate_files(run.batch, inputs, options)):
        if options.payload and not report.bits:
            cause = "it has so few non-zero AC coefficients that the payload is 0 bits"
            run.console.warn(f"{task.source.path}: {cause}")
        summary = f"{report.bpnzac:.3g} bpnzAC, {counted(report.changes, 'change')}"
        run.console.report(task, report._asdict(), summary)
    return run.console.status
