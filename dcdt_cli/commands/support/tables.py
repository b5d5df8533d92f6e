"""The results of experiments, as lines of text."""

from collections.abc import Iterator, Sequence
from itertools import product

from dcdt_cli.commands.support.console import aligned
from dcdt_cli.costs.exponents import Rule
from dcdt_cli.workflows.evaluate import Evaluation
from dcdt_cli.workflows.tune_p import Curve

_BAR_COLUMNS = 40


def evaluations(rows: Sequence[Evaluation]) -> Iterator[str]:
    """A table for each quality and classifier, with a column for each payload."""
    groups: dict[tuple[int, str], list[Evaluation]] = {}
    for row in rows:
        groups.setdefault((row.result.quality, row.result.classifier), []).append(row)
    for group in groups.values():
        yield from _table(group)


def _table(rows: Sequence[Evaluation]) -> Iterator[str]:
    payloads = dict.fromkeys(row.result.payload for row in rows)
    table = [["detector", "method", *("P_E" if p is None else f"{p:g} bpnzAC" for p in payloads)]]
    detectors = dict.fromkeys(row.result.detector for row in rows)
    for detector, label in product(detectors, dict.fromkeys(row.label for row in rows)):
        own = [row.result for row in rows if (row.result.detector, row.label) == (detector, label)]
        if own:
            table.append([detector, label, *(_percent(r.pe, r.pe_std) for r in own)])

    first, conditions = rows[0].result, [rows[0].result.classifier]
    if rows[0].coded:
        conditions.append("coded")
    if rows[0].side_informed:
        conditions.append("side-informed")
    yield (
        f"P_E in %, mean ± standard deviation over {first.splits} splits: {first.pairs} pairs,"
        f" quality {first.quality}, {', '.join(conditions)}"
    )
    yield from aligned(table)
    yield ""


def curve(curve: Curve) -> Iterator[str]:
    """P_E at each exponent, with its standard error drawn as a bar, and the verdict."""
    results = [trial.result for trial in curve.trials]
    first = results[0]
    yield (
        f"P_E in %, ± one standard error: {first.method} against {first.detector} at"
        f" {first.payload:g} bpnzAC, {first.pairs} pairs, quality {first.quality},"
        f" {first.classifier}"
    )
    low = min(result.pe - result.pe_stderr for result in results)
    high = max(result.pe + result.pe_stderr for result in results)
    for result, is_best, _ in curve.trials:
        left, middle, right = (
            round(_BAR_COLUMNS * (pe - low) / max(high - low, 1e-9))
            for pe in (result.pe - result.pe_stderr, result.pe, result.pe + result.pe_stderr)
        )
        mark = "*" if is_best else "o"
        bar = " " * left + "-" * (middle - left) + mark + "-" * (right - middle)
        yield f"  p = {result.exponent:<5g} {_percent(result.pe, result.pe_stderr)}  |{bar}"

    close = [f"{t.result.exponent:g}" for t in curve.trials if t.as_good_as_best and not t.best]
    others = f"can't be told from {', '.join(close)}" if close else "clearly ahead of the rest"
    yield f"best: p = {curve.best:g}" + (f", {others}" if len(results) > 1 else "")
    yield ""


def formula(rule: Rule) -> str:
    """A rule through two qualities, as the paper writes it."""
    (low, high), (first, last) = rule
    slope = (last - first) / (high - low)
    return f"rule: p = {slope:.4g} * (QF - {low}) + {first:.4g}, for QF {low} to {high}"


def _percent(value: float, margin: float) -> str:
    return f"{100 * value:5.2f} ± {100 * margin:.2f}"
