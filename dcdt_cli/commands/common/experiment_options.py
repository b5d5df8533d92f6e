"""The options of `features`, `evaluate` and `tune-p`."""

from typing import Any

import click

from dcdt_cli.commands.common import cover_options, run_options
from dcdt_cli.commands.common.console import Console, Show
from dcdt_cli.commands.common.parsing import (
    BATCHES,
    COVERS,
    OUTPUT,
    QUALITY,
    RESEARCH,
    option,
    several,
)
from dcdt_cli.steganalysis.detectors import DETECTORS
from dcdt_cli.support.defaults import CACHE_GIGABYTES, CLASSIFIERS, NETWORK_STEPS
from dcdt_cli.support.errors import UsageError
from dcdt_cli.support.files import STREAM

DETECTOR_HELP = (
    f"The features that the detector looks at: {', '.join(DETECTORS)}."
    " Join several with +, or give union for gfr, sca-gfr, ccjrm, dctr and esi together."
)
CLASSIFIER = click.Choice(CLASSIFIERS)
CLASSIFIER_HELP = "The paper's ensemble of linear discriminants, or a single, quicker one."


_cache_folder = option(
    "--cache",
    type=click.Path(file_okay=False),
    metavar="DIR",
    section=BATCHES,
    help="Where features are kept, so that a run can resume.  [default: ~/.cache/dcdt]",
)
_cache_limit = option(
    "--cache-limit",
    metavar="GB",
    section=BATCHES,
    help="Past this size, what was used longest ago is deleted from the cache."
    f"  [default: {CACHE_GIGABYTES}]",
)
_no_cache = option("--no-cache", is_flag=True, section=BATCHES, help="Keep nothing after the run.")
cache = several(_cache_folder, _cache_limit, _no_cache)
existing_cache = several(_cache_folder, _cache_limit)
network = option(
    "--network",
    metavar="FILE",
    section=RESEARCH,
    help="The trained network for cnn, from `dcdt evaluate --save-network`.",
)
experiment = several(
    run_options.inputs("COVERS"),
    option(
        "--quality",
        type=QUALITY,
        multiple=True,
        metavar="Q",
        section=COVERS,
        help="Take lossless originals, and compress them at each JPEG quality given.",
    ),
    option(
        "--resize",
        type=click.IntRange(1),
        metavar="PIXELS",
        section=COVERS,
        help="Scale the pictures down to this long side and compress them, as embed --resize does.",
    ),
    option(
        "--tiles",
        type=int,
        metavar="SIDE",
        section=COVERS,
        help="For full-size photos: embed in each whole, cut it into tiles of this many pixels, and"
        " report the error for a tile and for a photo. 256 is usual.",
    ),
    cover_options.channels,
    option(
        "--side-informed",
        is_flag=True,
        section=COVERS,
        help="With --quality or --resize, let the rounding errors guide the changes.",
    ),
    option(
        "--sca-from-cover",
        is_flag=True,
        section=RESEARCH,
        help="Give sca-gfr the cover's change probabilities for both images, as its authors'"
        " scripts do. A real detector has only the image under test.",
    ),
    option(
        "--seed",
        type=click.IntRange(0),
        default=0,
        show_default=True,
        metavar="N",
        section=RESEARCH,
        help="Fixes the embedding's random draws, and the splits into training and test covers.",
    ),
    network,
    option(
        "--network-steps",
        type=click.IntRange(1),
        default=NETWORK_STEPS,
        show_default=True,
        metavar="N",
        section=RESEARCH,
        help="How long cnn trains. The default takes about a quarter of an hour on one core.",
    ),
    option(
        "--device",
        metavar="NAME",
        section=RESEARCH,
        help="Where cnn trains: cpu, cuda, cuda:1 or mps.  [default: a GPU if PyTorch finds one]",
    ),
    cover_options.method_parameters,
    cache,
)
_csv = option("--csv", type=OUTPUT, metavar="FILE", help="Save the results as CSV; - for stdout.")
_plot = option("--plot", metavar="FILE", help="Draw the errors as .png, .svg or .pdf.")
_roc = option("--roc", metavar="FILE", help="Draw the ROC curves as .png, .svg or .pdf.")
result_files = several(_csv, _plot)
result_files_with_roc = several(_csv, _plot, _roc)
run = run_options.run(run_options.force, run_options.scheduler)


def resolve_cache(options: dict[str, Any]) -> None:
    """Join --cache and --no-cache into the library's one argument."""
    options["cache"] = not options.pop("no_cache") and (options["cache"] or True)


def console_for(as_json: bool, options: dict[str, Any], show: Show) -> Console:
    """A console that shows results only if standard output is free of both JSON and CSV."""
    if options["csv"] == STREAM and as_json:
        raise UsageError("--json and --csv - can't both go to standard output; give --csv a file")
    saves = any(options.get(name) for name in ("csv", "plot", "roc", "output", "save_network"))
    console = Console(as_json, options["quiet"], saves=saves)
    if not as_json and options["csv"] != STREAM:
        console.show = show
    return console
