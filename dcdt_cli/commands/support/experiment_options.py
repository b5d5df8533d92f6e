"""The options of `features`, `evaluate` and `tune-p`."""

import click

from dcdt_cli.batch.inputs import STREAM
from dcdt_cli.commands.support import cover_options, run_options
from dcdt_cli.commands.support.parsing import (
    BATCHES,
    COVERS,
    OUTPUT,
    QUALITY,
    RESEARCH,
    bundle,
    option,
)
from dcdt_cli.commands.support.run_options import Run
from dcdt_cli.errors import UsageError
from dcdt_cli.steganalysis.cache import Cache, default_folder
from dcdt_cli.steganalysis.classify import CLASSIFIERS
from dcdt_cli.steganalysis.detectors import DETECTORS
from dcdt_cli.workflows.experiments import ExperimentOptions
from dcdt_cli.workflows.result_files import ResultFiles

DETECTOR_HELP = (
    f"The features that the detector looks at: {', '.join(DETECTORS)}."
    " Join several with +, or give union for all the large sets."
)
CLASSIFIER = click.Choice(CLASSIFIERS)
CLASSIFIER_HELP = "The paper's ensemble of linear discriminants, or a single, quicker one."


def _cache(cache_folder: str | None, no_cache: bool) -> Cache | None:
    return None if no_cache else Cache(cache_folder or default_folder())


cache = bundle(
    "cache",
    _cache,
    option(
        "--cache",
        "cache_folder",
        type=click.Path(file_okay=False),
        envvar="DCDT_CACHE",
        metavar="DIR",
        section=BATCHES,
        help="Where features are kept, so that a run can resume.  [default: ~/.cache/dcdt]",
    ),
    option("--no-cache", is_flag=True, section=BATCHES, help="Keep nothing after the run."),
)
experiment = bundle(
    "options",
    ExperimentOptions,
    run_options.inputs("COVERS", "covers"),
    option(
        "--quality",
        "qualities",
        type=QUALITY,
        multiple=True,
        metavar="Q",
        section=COVERS,
        help="Take lossless originals, and compress them at each JPEG quality given.",
    ),
    option(
        "--side-informed",
        is_flag=True,
        section=COVERS,
        help="With --quality, let the rounding errors guide the changes.",
    ),
    option(
        "--sca-from-cover",
        "channel_from_cover",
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
    cover_options.method_parameters,
    cache,
)
result_files = bundle(
    "files",
    ResultFiles,
    option("--csv", type=OUTPUT, metavar="FILE", help="Save the results as CSV; - for stdout."),
    option("--plot", metavar="FILE", help="Draw the results as .png, .svg or .pdf."),
)
run = run_options.run(run_options.force, run_options.scheduler)


def prints_text(run: Run, files: ResultFiles) -> bool:
    """Whether standard output is free for a table. JSON or CSV may have it, but not both."""
    if files.csv == STREAM and run.console.as_json:
        raise UsageError("--json and --csv - can't both go to standard output; give --csv a file")
    return not run.console.as_json and files.csv != STREAM
