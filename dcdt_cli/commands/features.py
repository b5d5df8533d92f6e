"""dcdt features"""

from dcdt_cli.coding.payload import DEFAULT_PAYLOAD
from dcdt_cli.commands.support import cover_options, experiment_options, run_options
from dcdt_cli.commands.support.parsing import RATE, RESEARCH, bundle, command, option
from dcdt_cli.commands.support.run_options import Run
from dcdt_cli.workflows.features import FeatureOptions, save_features


@command(
    "features",
    "dcdt features covers/ --detector gfr -o covers.npz",
    "dcdt features stegos/ --detector sca-gfr --method juniward --payload 0.2 -o stegos.mat",
)
@run_options.inputs("IMAGE")
@option("-o", "--output", required=True, metavar="FILE", help="A .npz or .mat file.")
@bundle(
    "options",
    FeatureOptions,
    option("--detector", required=True, metavar="NAME", help=experiment_options.DETECTOR_HELP),
    option(
        "--payload",
        type=RATE,
        default=DEFAULT_PAYLOAD,
        show_default=True,
        section=RESEARCH,
        help="sca-gfr, esi and cnn look hardest where --method would make changes at this payload.",
    ),
    cover_options.for_features,
    experiment_options.network,
    experiment_options.cache,
)
@experiment_options.run
def features(inputs: tuple[str, ...], output: str, options: FeatureOptions, run: Run) -> int:
    """Compute the statistics that detectors are trained on.

    The file holds `features`, with a row for each image's luminance, and `files`, their names.
    """
    console = run.console
    if report := save_features(run.batch, inputs, options, output):
        console.record(report._asdict())
        if not (console.as_json or console.quiet):
            console.line(
                f"{output}: {report.images} x {report.dimension} {report.detector} features"
            )
    return console.status
