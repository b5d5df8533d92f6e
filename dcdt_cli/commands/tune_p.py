"""dcdt tune-p"""

from typing import Any

import click

from dcdt_cli.batch import corpus
from dcdt_cli.batch.paths import STREAM
from dcdt_cli.commands.support import console, options, studies
from dcdt_cli.costs import exponents
from dcdt_cli.costs.methods import DEFAULT_METHOD, METHODS
from dcdt_cli.costs.scheme import Scheme
from dcdt_cli.errors import UsageError
from dcdt_cli.pictures import charts
from dcdt_cli.steganalysis import detectors, tuning
from dcdt_cli.steganalysis.case import Case
from dcdt_cli.steganalysis.scoring import Score

_BAR = 40


@click.command(
    "tune-p",
    epilog="""\b
Examples:
  dcdt tune-p covers/ --detector gfr --plot curve.png
  dcdt tune-p BOSSbase/ --quality 75 --quality 85 --quality 95 -o rule.json
  dcdt embed cover.jpg -m msg.bin --exponent rule.json""",
)
@click.option(
    "--detector", default="gfr", show_default=True, metavar="NAME", help=studies.DETECTOR_HELP
)
@options.default_payload()
@click.option(
    "--method",
    type=click.Choice([name for name, method in METHODS.items() if method.exponents]),
    default=DEFAULT_METHOD,
    show_default=True,
)
@click.option(
    "--grid",
    default="0.3:1.5:0.1",
    show_default=True,
    metavar="FIRST:LAST:STEP",
    help="The exponents to try, or a list of them with commas.",
)
@click.option("--classifier", type=studies.CLASSIFIER, default="ensemble", show_default=True)
@click.option(
    "-o", "--output", type=options.OUTPUT, metavar="FILE", help="Save the rule, for --exponent."
)
@studies.experiment_options
def tune_p(
    detector: str, payload: float, method: str, classifier: str, output: str | None, **given: Any
) -> int:
    """Find the exponent at which a trained detector errs most.

    Every exponent gets the same splits and the same random draws. With several qualities (a
    folder of JPEGs for each, or --quality repeated) it also fits a linear rule.
    """
    run = options.take_run(given)
    if output == STREAM:
        raise UsageError("the rule needs a file; --json prints it too")
    studies.check(run, given, output)
    detectors.parts(detector)
    grid = tuning.grid(given["grid"])
    schemes = [Scheme(method, p, **studies.scheme_options(given)) for p in grid]
    as_text = not run.console.as_json and given["csv_path"] != STREAM

    curves: dict[int, dict[float, Score]] = {}
    rows = []
    with studies.experiment_for(run, given) as experiment:
        groups = corpus.by_quality(
            experiment, given["covers"], given["qualities"], run.console.warn
        )
        for quality, pairs in groups.items():
            cases = [Case(s, payload, quality, **studies.case_options(given)) for s in schemes]
            for case in run.batch.progress(iter(cases), len(cases), "embedding", "exponent"):
                pairs = experiment.prepare(case, pairs, [detector])
            steps = run.batch.progress(iter(cases), len(cases), "training", "exponent")
            scores = [experiment.score(case, pairs, detector, classifier) for case in steps]
            curve = curves[quality] = dict(zip(grid, scores, strict=True))
            best, close = tuning.best(curve), tuning.as_good(curve)
            for p, case, score in zip(grid, cases, scores, strict=True):
                verdict = {"best": p == best, "as_good_as_best": p in close}
                rows.append(studies.result(case, detector, classifier, score) | verdict)
                run.console.record(rows[-1])
            if as_text:
                _print_curve(rows[-len(grid) :])
            if len(grid) > 2 and best in (grid[0], grid[-1]):
                run.console.warn(f"at quality {quality} the best p is at the grid's end; widen it")

    rule = tuning.fit_rule({quality: tuning.best(curve) for quality, curve in curves.items()})
    run.console.record({"rule": rule._asdict()})
    if as_text and len(curves) > 1:
        (low, high), (first, last) = rule
        slope = (last - first) / (high - low)
        console.line(f"rule: p = {slope:.4g} * (QF - {low}) + {first:.4g}, for QF {low} to {high}")
    if output:
        tuned_on = {"method": method, "detector": detector, "payload": payload}
        studies.save(run, output, exponents.rule_text(rule, tuned_on).encode())
    if given["csv_path"]:
        studies.save_csv(run, given["csv_path"], rows)
    if plot := given["plot"]:
        lines = {
            f"quality {quality}": [(p, s.mean, s.standard_error) for p, s in curve.items()]
            for quality, curve in curves.items()
        }
        title = f"{method} against {detector}, {payload:g} bpnzAC"
        studies.save(run, plot, charts.draw({title: lines}, "exponent p", plot))
    return run.console.status


def _print_curve(rows: list[dict[str, Any]]) -> None:
    first = rows[0]
    console.line(
        "P_E in %, ± one standard error: {method} against {detector} at {payload:g} bpnzAC,"
        " {pairs} pairs, quality {quality}, {classifier}".format_map(first)
    )
    low, high = (
        min(r["pe"] - r["pe_stderr"] for r in rows),
        max(r["pe"] + r["pe_stderr"] for r in rows),
    )
    for row in rows:
        left, middle, right = (
            round(_BAR * (row["pe"] + side * row["pe_stderr"] - low) / max(high - low, 1e-9))
            for side in (-1, 0, 1)
        )
        bar = " " * left + "-" * (middle - left) + "*o"[not row["best"]] + "-" * (right - middle)
        error = f"{100 * row['pe']:5.2f} ± {100 * row['pe_stderr']:.2f}"
        console.line(f"  p = {row['exponent']:<5g} {error}  |{bar}")
    best = next(row["exponent"] for row in rows if row["best"])
    close = [f"{r['exponent']:g}" for r in rows if r["as_good_as_best"] and not r["best"]]
    others = f"can't be told from {', '.join(close)}" if close else "clearly ahead of the rest"
    console.line(f"best: p = {best:g}" + (f", {others}" if len(rows) > 1 else ""))
    console.line("")
