"""dcdt tune-p"""

from dcdt_cli.batch.inputs import STREAM
from dcdt_cli.coding.payload import DEFAULT_PAYLOAD
from dcdt_cli.commands.support import cover_options, experiment_options, tables
from dcdt_cli.commands.support.parsing import OUTPUT, RATE, bundle, command, option
from dcdt_cli.commands.support.run_options import Run
from dcdt_cli.costs import exponents
from dcdt_cli.costs.methods import METHODS, PAPER_METHOD
from dcdt_cli.steganalysis import tuning
from dcdt_cli.support.errors import UsageError
from dcdt_cli.workflows import tune_p as workflow
from dcdt_cli.workflows.experiments import ExperimentOptions
from dcdt_cli.workflows.result_files import ResultFiles
from dcdt_cli.workflows.tune_p import Search

_TUNABLE = ", ".join(name for name, method in METHODS.items() if method.exponents)


def _search(method: str, grid: str, detector: str, payload: float, classifier: str) -> Search:
    return Search(method, tuning.grid(grid), detector, payload, classifier)


@command(
    "tune-p",
    "dcdt tune-p covers/ --detector gfr --plot curve.png",
    "dcdt tune-p BOSSbase/ --quality 75 --quality 85 --quality 95 -o rule.json",
    "dcdt embed cover.jpg -m msg.bin --exponent rule.json",
)
@bundle(
    "search",
    _search,
    option(
        "--detector",
        default="gfr",
        show_default=True,
        metavar="NAME",
        help=experiment_options.DETECTOR_HELP,
    ),
    option(
        "--payload",
        type=RATE,
        default=DEFAULT_PAYLOAD,
        show_default=True,
        help="Bits per non-zero AC coefficient.",
    ),
    option(
        "--method",
        metavar="NAME",
        default=PAPER_METHOD,
        show_default=True,
        help=f"The method whose exponent is tuned: {_TUNABLE}. {cover_options.OWN_METHOD_HELP}",
    ),
    option(
        "--grid",
        default=tuning.PAPER_GRID,
        show_default=True,
        metavar="FIRST:LAST:STEP",
        help="The exponents to try. A list with commas works too.",
    ),
    option(
        "--classifier",
        type=experiment_options.CLASSIFIER,
        default="ensemble",
        show_default=True,
        help=experiment_options.CLASSIFIER_HELP,
    ),
)
@option("-o", "--output", type=OUTPUT, metavar="FILE", help="Save the rule, for --exponent.")
@experiment_options.result_files
@experiment_options.experiment
@experiment_options.run
def tune_p(
    search: Search, output: str | None, files: ResultFiles, options: ExperimentOptions, run: Run
) -> int:
    """Find the exponent at which a trained detector errs most.

    The exponent p is the power to which DCDT raises the pixel costs. Every p gets the same splits
    and the same random draws. With several qualities (in the JPEGs given, or by --quality
    repeated), a straight line is fitted through their best exponents. That line is the rule.
    """
    if output == STREAM:
        raise UsageError("the rule needs a file; --json prints it too")
    as_text = experiment_options.prints_text(run, files)
    files.check(run.batch, output)
    curves = []
    for curve in workflow.tune_p(run.batch, options, search):
        curves.append(curve)
        for trial in curve.trials:
            run.console.record(trial.fields())
        if as_text:
            run.console.lines(tables.curve(curve))

    rule = workflow.rule_through(curves)
    run.console.record({"rule": rule._asdict()})
    if as_text and len(curves) > 1:
        run.console.line(tables.formula(rule))
    if output:
        tuned_on = {
            "method": str(search.method),
            "detector": search.detector,
            "payload": search.payload,
        }
        run.batch.save(output, exponents.rule_text(rule, tuned_on).encode())
    files.save_curves(run.batch, curves)
    return run.console.status
