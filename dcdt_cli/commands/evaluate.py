"""dcdt evaluate"""

from collections.abc import Sequence

import click

from dcdt_cli.batch.inputs import STREAM
from dcdt_cli.coding.payload import DEFAULT_PAYLOAD
from dcdt_cli.commands.support import cover_options, experiment_options, tables
from dcdt_cli.commands.support.parsing import RATE, RESEARCH, bundle, command, option
from dcdt_cli.commands.support.run_options import Run
from dcdt_cli.costs.methods import METHODS, PAPER_METHOD
from dcdt_cli.support.errors import UsageError
from dcdt_cli.workflows import evaluate as workflow
from dcdt_cli.workflows.evaluate import Comparison
from dcdt_cli.workflows.experiments import ExperimentOptions
from dcdt_cli.workflows.result_files import ResultFiles


def _comparison(
    methods: Sequence[str],
    payloads: Sequence[float],
    detectors: Sequence[str],
    classifiers: Sequence[str],
    stegos: Sequence[str],
    coded: bool,
    height: int | None,
    exponent: str | None,
    save_network: str | None,
) -> Comparison:
    if height and not coded:
        raise UsageError("--height applies to real codes; add --coded")
    return Comparison(
        methods, payloads, detectors, classifiers, exponent, coded, height, stegos, save_network
    )


@command(
    "evaluate",
    "dcdt evaluate covers/ --method dcdt-hill --method juniward --payload 0.2 --payload 0.4",
    "dcdt evaluate covers/ --stegos stegos/ --detector gfr --detector ccjrm",
    "dcdt evaluate photos/ --tiles 256 --method dcdt-plus --method mine.py:costs --roc roc.pdf",
    "dcdt evaluate BOSSbase/ --quality 75 --method dcdt-hill:0.7 --csv pe.csv --plot pe.png",
)
@bundle(
    "comparison",
    _comparison,
    option(
        "--method",
        "methods",
        multiple=True,
        metavar="NAME[:P]",
        help=f"The cost function to embed with: {', '.join(METHODS)}."
        f" {cover_options.OWN_METHOD_HELP} P is an exponent for this method alone."
        f"  [default: {PAPER_METHOD}]",
    ),
    option(
        "--payload",
        "payloads",
        type=RATE,
        multiple=True,
        help=f"Bits per non-zero AC coefficient.  [default: {DEFAULT_PAYLOAD}]",
    ),
    option(
        "--detector",
        "detectors",
        multiple=True,
        default=Comparison.detectors,
        show_default=True,
        metavar="NAME",
        help=experiment_options.DETECTOR_HELP,
    ),
    option(
        "--classifier",
        "classifiers",
        type=experiment_options.CLASSIFIER,
        multiple=True,
        default=Comparison.classifiers,
        show_default=True,
        help=experiment_options.CLASSIFIER_HELP,
    ),
    option(
        "--stegos",
        type=click.Path(exists=True, file_okay=False),
        multiple=True,
        metavar="DIR",
        help="Score these stego images, from any tool. They pair with the covers by name.",
    ),
    option(
        "--coded",
        is_flag=True,
        section=RESEARCH,
        help="Embed random bits with the real code, instead of simulating.",
    ),
    cover_options.height,
    cover_options.exponent,
    option(
        "--save-network",
        metavar="FILE",
        section=RESEARCH,
        help="Save the network that cnn trains, for --network.",
    ),
)
@experiment_options.result_files_with_roc
@option("--latex", is_flag=True, help="Print the tables as LaTeX.")
@experiment_options.experiment
@experiment_options.run
def evaluate(
    comparison: Comparison, files: ResultFiles, latex: bool, options: ExperimentOptions, run: Run
) -> int:
    """Measure how often trained detectors err.

    A detector is trained on half of the covers and their stego images, and tested on the rest.
    P_E is the mean of its false-alarm and miss rates over ten such splits, so 50% is guessing.
    --method, --payload, --detector, --classifier, --stegos and --quality may each be repeated.
    """
    as_text = experiment_options.prints_text(run, files)
    if latex and not as_text:
        raise UsageError("--latex needs standard output, so give no --json, and give --csv a file")
    if comparison.network_file == STREAM:
        raise UsageError("--save-network needs a file")
    files.check(run.batch, comparison.network_file)
    rows = []
    for row in workflow.evaluate(run.batch, options, comparison):
        run.console.record(row.fields())
        rows.append(row)
    if as_text:
        run.console.lines(tables.as_latex(rows) if latex else tables.evaluations(rows))
    files.save_evaluations(run.batch, rows)
    return run.console.status
