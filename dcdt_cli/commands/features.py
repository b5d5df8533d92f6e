"""dcdt features"""

from typing import Any

import dcdt_cli as dcdt
from dcdt_cli.commands.common import (
    cover_options,
    experiment_options,
    run_options,
)
from dcdt_cli.commands.common.console import Console
from dcdt_cli.commands.common.parsing import RATE, RESEARCH, command, option
from dcdt_cli.support.defaults import DEFAULT_PAYLOAD


@command(
    "features",
    "dcdt features covers/ --detector gfr -o covers.npz",
    "dcdt features stegos/ --detector sca-gfr --method juniward --payload 0.2 -o stegos.mat",
)
@run_options.inputs("IMAGE")
@option("-o", "--output", required=True, metavar="FILE", help="A .npz or .mat file.")
@option("--detector", required=True, metavar="NAME", help=experiment_options.DETECTOR_HELP)
@option(
    "--payload",
    type=RATE,
    default=DEFAULT_PAYLOAD,
    show_default=True,
    section=RESEARCH,
    help="sca-gfr, esi and cnn look hardest where --method would make changes at this payload.",
)
@cover_options.for_features
@experiment_options.network
@experiment_options.cache
@experiment_options.run
def features(inputs: tuple[str, ...], as_json: bool, **options: Any) -> int:
    """Compute the statistics that detectors are trained on.

    The file holds `features`, with a row for each image's luminance, and `files`, their names.
    """
    console = Console(as_json, options["quiet"], saves=True)
    experiment_options.resolve_cache(options)
    for row in dcdt.features_paths(inputs, reporter=console, **options):
        if "output" in row:
            console.summary(row, f"{row['images']} x {row['dimension']} {row['detector']} features")
    return console.status
