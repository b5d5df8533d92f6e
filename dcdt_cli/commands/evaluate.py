"""dcdt evaluate"""

from collections.abc import Sequence
from itertools import product
from typing import Any

import click

from dcdt_cli.batch import corpus
from dcdt_cli.batch.paths import STREAM
from dcdt_cli.commands.support import console, options, studies
from dcdt_cli.costs.methods import DEFAULT_METHOD, METHODS, method_named
from dcdt_cli.costs.scheme import DEFAULT_PAYLOAD, Scheme
from dcdt_cli.errors import UsageError
from dcdt_cli.pictures import charts
from dcdt_cli.steganalysis import detectors
from dcdt_cli.steganalysis.case import Case
from dcdt_cli.steganalysis.classify import SPLITS
from dcdt_cli.text import printable

_Row = dict[str, Any]


@click.command(
    epilog="""\b
Examples:
  dcdt evaluate covers/ --method dcdt-hill --method juniward --payload 0.2 --payload 0.4
  dcdt evaluate covers/ --stegos stegos/ --detector gfr --detector ccjrm
  dcdt evaluate BOSSbase/ --quality 75 --method dcdt-hill:0.7 --csv pe.csv --plot pe.png"""
)
@click.option(
    "--method",
    "methods",
    multiple=True,
    metavar="NAME[:P]",
    help=f"{', '.join(METHODS)}; P is an exponent for this one.  [default: {DEFAULT_METHOD}]",
)
@click.option(
    "--payload", "payloads", type=options.RATE, multiple=True, help=f"[default: {DEFAULT_PAYLOAD}]"
)
@click.option(
    "--detector",
    "names",
    multiple=True,
    default=["gfr"],
    show_default=True,
    metavar="NAME",
    help=studies.DETECTOR_HELP,
)
@click.option(
    "--classifier",
    "classifiers",
    type=studies.CLASSIFIER,
    multiple=True,
    default=["ensemble"],
    show_default=True,
)
@click.option(
    "--stegos",
    type=click.Path(exists=True, file_okay=False),
    metavar="DIR",
    help="Score these stego images, from any tool. They pair with the covers by name.",
)
@click.option("--coded", is_flag=True, help="Embed with real codes instead of simulating.")
@options.together(options.height, options.exponent, studies.experiment_options)
def evaluate(
    names: Sequence[str], classifiers: Sequence[str], stegos: str | None, **given: Any
) -> int:
    """Measure how often trained detectors err. 50% is guessing.

    P_E is the mean over ten random half splits of the covers. --method, --payload, --detector,
    --classifier and --quality may each be repeated.
    """
    run = options.take_run(given)
    studies.check(run, given)
    aware = [detectors.DETECTORS[p].needs_channel for name in names for p in detectors.parts(name)]
    if stegos:
        _check_given_stegos(given, any(aware))
    height_source = click.get_current_context().get_parameter_source("height")
    if height_source == click.core.ParameterSource.COMMANDLINE and not given["coded"]:
        raise UsageError("--height applies to real codes; add --coded")
    schemes = _schemes(given)
    payloads = list(dict.fromkeys(given["payloads"] or [DEFAULT_PAYLOAD]))
    fixed = studies.case_options(given) | {"given": bool(stegos)}
    fixed["height"] = given["height"] if given["coded"] else None

    rows = []
    with studies.experiment_for(run, given) as experiment:
        groups = corpus.by_quality(
            experiment, given["covers"], given["qualities"], run.console.warn, stegos
        )
        cases = list(product(groups, schemes, payloads))
        for quality, label, payload in run.batch.progress(iter(cases), len(cases), "all", "case"):
            case = Case(schemes[label], payload, quality, **fixed)
            pairs = experiment.prepare(case, groups[quality], names)
            for name, classifier in product(dict.fromkeys(names), dict.fromkeys(classifiers)):
                score = experiment.score(case, pairs, name, classifier)
                row = {"label": label} | studies.result(case, name, classifier, score)
                row |= {"coded": given["coded"], "side_informed": given["side_informed"]}
                if stegos:
                    row |= {"label": stegos, "method": None, "exponent": None}
                    row["payload"] = payload if given["payloads"] else None
                run.console.record(row)
                rows.append(row)
    _report(run, rows, given["csv_path"], given["plot"])
    return run.console.status


def _check_given_stegos(given: dict[str, Any], aware: bool) -> None:
    counts = len(given["methods"]), len(given["payloads"])
    if max(counts) > 1 or len(given["qualities"]) > 1 or given["coded"] or given["side_informed"]:
        raise UsageError("--stegos scores one finished set, so nothing else is embedded or varied")
    if aware and min(counts) < 1:
        raise UsageError("with --stegos, sca-gfr needs the --method and --payload to expect")


def _schemes(given: dict[str, Any]) -> dict[str, Scheme]:
    schemes = {}
    for label in given["methods"] or [DEFAULT_METHOD]:
        name, _, own = label.partition(":")
        shared = given["exponent"] if method_named(name).exponents else None
        schemes[label] = Scheme(name, own or shared, **studies.scheme_options(given))
    if given["exponent"] and all(
        ":" in label or s.exponent is None for label, s in schemes.items()
    ):
        raise UsageError("--exponent applies to DCDT methods without their own, and there is none")
    return schemes


def _report(run: options.Run, rows: list[_Row], csv_path: str | None, plot: str | None) -> None:
    panels: dict[str, dict[str, list[charts.Point]]] = {}
    for row in rows:
        title = f"{row['detector']}, {row['classifier']}, quality {row['quality']}"
        point = (row["payload"] or 0, row["pe"], row["pe_std"])
        panels.setdefault(title, {}).setdefault(row["label"], []).append(point)
    if not run.console.as_json and csv_path != STREAM:
        for quality, classifier in dict.fromkeys((r["quality"], r["classifier"]) for r in rows):
            _print_table(
                [r for r in rows if (r["quality"], r["classifier"]) == (quality, classifier)]
            )
    if csv_path:
        studies.save_csv(run, csv_path, rows)
    if plot:
        studies.save(run, plot, charts.draw(panels, "payload (bpnzAC)", plot))


def _print_table(rows: list[_Row]) -> None:
    first = rows[0]
    payloads = dict.fromkeys(row["payload"] for row in rows)
    table = [["detector", "method", *("P_E" if p is None else f"{p:g} bpnzAC" for p in payloads)]]
    for detector, label in product(
        *(dict.fromkeys(r[k] for r in rows) for k in ("detector", "label"))
    ):
        own = [row for row in rows if (row["detector"], row["label"]) == (detector, label)]
        errors = [f"{100 * row['pe']:5.2f} ± {100 * row['pe_std']:.2f}" for row in own]
        table.append([detector, printable(label), *errors])
    notes = [word for word in ("coded", "side_informed") if first[word]]
    console.line(
        f"P_E in %, mean ± standard deviation over {SPLITS} splits: {first['pairs']} pairs,"
        f" quality {first['quality']}, {', '.join([first['classifier'], *notes])}"
    )
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for cells in table:
        console.line("  ".join(map(str.ljust, cells, widths)).rstrip())
    console.line("")
