"""What `features`, `evaluate` and `tune-p` share."""

import contextlib
import csv
import io
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import click

from dcdt_cli import array_files, files
from dcdt_cli.batch.paths import STREAM
from dcdt_cli.commands.support import console, options, per_image
from dcdt_cli.commands.support.options import Run
from dcdt_cli.errors import UsageError
from dcdt_cli.steganalysis.cache import Cache, default_folder
from dcdt_cli.steganalysis.case import Case
from dcdt_cli.steganalysis.classify import CLASSIFIERS, SPLITS
from dcdt_cli.steganalysis.detectors import DETECTORS
from dcdt_cli.steganalysis.experiment import Experiment
from dcdt_cli.steganalysis.scoring import Score
from dcdt_cli.text import printable

DETECTOR_HELP = f"{', '.join(DETECTORS)}; several joined by +; or union."
CLASSIFIER = click.Choice(CLASSIFIERS)

cache_options = options.together(
    click.option(
        "--cache",
        type=click.Path(file_okay=False),
        envvar="DCDT_CACHE",
        metavar="DIR",
        help="Where features are kept, so that runs resume.  [default: ~/.cache/dcdt]",
    ),
    click.option("--no-cache", is_flag=True, help="Keep nothing after the run."),
)
experiment_options = options.together(
    click.argument("covers", nargs=-1, required=True, type=options.PATH),
    click.option(
        "--quality",
        "qualities",
        type=options.QUALITY,
        multiple=True,
        metavar="Q",
        help="Take PNG, TIFF, PGM or PPM originals, and compress them at each quality given.",
    ),
    click.option(
        "--side-informed", is_flag=True, help="With --quality, embed with the rounding errors."
    ),
    click.option(
        "--sca-from-cover",
        is_flag=True,
        help="Give sca-gfr the cover's change probabilities for both images, as its authors'"
        " scripts do. A real detector has only the image under test.",
    ),
    click.option(
        "--seed",
        type=click.IntRange(0),
        default=0,
        show_default=True,
        metavar="N",
        help="For the embedding and the splits.",
    ),
    options.dependent,
    click.option(
        "--csv",
        "csv_path",
        type=options.OUTPUT,
        metavar="FILE",
        help="Save the results; - for stdout.",
    ),
    click.option("--plot", metavar="FILE", help="Draw the results as .png, .svg or .pdf."),
    cache_options,
    options.scheduler,
    options.force,
    options.common,
)


def take_cache(given: dict[str, Any]) -> Cache | None:
    """Remove the cache options from `given`."""
    folder, off = given.pop("cache"), given.pop("no_cache")
    return None if off else Cache(folder or default_folder())


@contextlib.contextmanager
def experiment_for(run: Run, given: dict[str, Any]) -> Iterator[Experiment]:
    """An experiment on the chosen cache, or on one that goes when it ends."""
    with contextlib.ExitStack() as stack:
        cache = take_cache(given) or Cache(stack.enter_context(tempfile.TemporaryDirectory()))
        yield Experiment(run.batch, cache, run.batch.jobs, run.console.fail)


def check(run: Run, given: dict[str, Any], *more_outputs: str | None) -> None:
    """Find what is wrong with `experiment_options` before hours are spent."""
    if given["side_informed"] and not given["qualities"]:
        raise UsageError("--side-informed needs originals, and --quality")
    if given["csv_path"] == STREAM and run.console.as_json:
        raise UsageError("--json and --csv - can't both go to standard output")
    if given["plot"] is not None:
        array_files.suffix_of(given["plot"], [".png", ".svg", ".pdf"])
    per_image.claim(run, given["csv_path"], given["plot"], *more_outputs)


def scheme_options(given: Mapping[str, Any]) -> dict[str, Any]:
    """The `experiment_options` that belong to a scheme."""
    return {name: given[name] for name in ("ud_threshold", "ud_penalty", "side_informed")}


def case_options(given: Mapping[str, Any]) -> dict[str, Any]:
    """The `experiment_options` that belong to a case."""
    return {
        "compress": bool(given["qualities"]),
        "seed": given["seed"],
        "channel_from_cover": given["sca_from_cover"],
    }


def result(case: Case, detector: str, classifier: str, score: Score) -> dict[str, Any]:
    """One row of results. Error rates are fractions."""
    return {
        "method": case.scheme.method,
        "exponent": case.exponent,
        "payload": case.payload,
        "quality": case.quality,
        "detector": detector,
        "classifier": classifier,
        "pe": round(score.mean, 5),
        "pe_std": round(score.spread, 5),
        "pe_stderr": round(score.standard_error, 5),
        "pairs": len(score.by_pair),
        "splits": SPLITS,
    }


def save_csv(run: Run, path: str, rows: Sequence[Mapping[str, Any]]) -> None:
    """Write rows of results. No name in them becomes a formula in a spreadsheet."""

    def cell(value: Any) -> Any:
        if not isinstance(value, str):
            return value
        text = printable(value)
        return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text

    out = io.StringIO()
    csv.writer(out).writerows([list(rows[0]), *(map(cell, row.values()) for row in rows)])
    save(run, path, out.getvalue().encode())


def save(run: Run, path: str, content: bytes) -> None:
    """Write a file of results."""
    if path == STREAM:
        console.write(content)
        return
    with files.writing(path, replace=run.force) as file:
        file.write(content)
