"""The results of experiments, as lines of text."""

from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import NamedTuple

from dcdt_cli.commands.common.console import aligned
from dcdt_cli.costs.exponents import Rule
from dcdt_cli.steganalysis.results import FALSE_ALARMS, Curve, Evaluation
from dcdt_cli.support.text import printable

_BAR_COLUMNS = 40
_LATEX_ESCAPES = str.maketrans(
    {
        **{character: f"\\{character}" for character in "#$%&_{}"},
        **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
        **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "±": r"$\pm$"},
    }
)


class _Table(NamedTuple):
    title: str
    rows: list[list[str]]  # The first is the header.


def evaluations(rows: Sequence[Evaluation]) -> Iterator[str]:
    """Tables for each quality and classifier, with a column for each payload."""
    for table in _tables(rows):
        yield table.title
        yield from aligned(table.rows)
        yield ""


def as_latex(rows: Sequence[Evaluation]) -> Iterator[str]:
    """The same tables in LaTeX. They need no package."""
    for title, cells in _tables(rows):
        header, *body = (
            " & ".join(printable(cell).strip().translate(_LATEX_ESCAPES) for cell in row) + r" \\"
            for row in cells
        )
        columns = "ll" + "r" * (len(cells[0]) - 2)
        caption = title.translate(_LATEX_ESCAPES).replace(r"P\_E", "$P_E$")
        yield from (r"\begin{table}", r"\centering", rf"\caption{{{caption}.}}")
        yield from (rf"\begin{{tabular}}{{{columns}}}", r"\hline", header.replace(r"P\_E", "$P_E$"))
        yield from (r"\hline", *body, r"\hline", r"\end{tabular}", r"\end{table}", "")


def _tables(rows: Sequence[Evaluation]) -> Iterator[_Table]:
    groups: dict[tuple[int, str], list[Evaluation]] = {}
    for row in rows:
        groups.setdefault((row.result.quality, row.result.classifier), []).append(row)
    for group in groups.values():
        first, tiles = group[0].result, group[0].details.tiles
        count = f"{tiles} tiles of {first.pairs} photos" if tiles else f"{first.pairs} pairs"
        conditions = [count, f"quality {first.quality}", first.classifier]
        conditions += ["coded"] * group[0].coded + ["side-informed"] * group[0].side_informed
        unit = " for a tile" if tiles else ""
        title = f"P_E{unit} in %, ± one standard error: {', '.join(conditions)}"
        yield _Table(
            title, _cells(group, "P_E", lambda r: _percent(r.result.pe, r.result.pe_stderr))
        )
        title = f"AUC{unit}, and the miss rate at {FALSE_ALARMS:.0%} false alarms"
        yield _Table(title, _cells(group, "AUC, missed", _auc_and_misses))
        if tiles:
            yield _Table("P_E for a photo in %, and its AUC", _cells(group, "P_E, AUC", _of_photos))


def _cells(
    rows: Sequence[Evaluation], measure: str, cell: Callable[[Evaluation], str]
) -> list[list[str]]:
    payloads = dict.fromkeys(row.result.payload for row in rows)
    table = [["detector", "method", *(measure if p is None else f"{p:g} bpnzAC" for p in payloads)]]
    detectors = dict.fromkeys(row.result.detector for row in rows)
    for detector, label in product(detectors, dict.fromkeys(row.label for row in rows)):
        if own := [row for row in rows if (row.result.detector, row.label) == (detector, label)]:
            table.append([detector, label, *map(cell, own)])
    return table


def _auc_and_misses(row: Evaluation) -> str:
    return f"{row.details.auc:.3f}, {row.details.miss_rate:.1%}"


def _of_photos(row: Evaluation) -> str:
    *_, error, margin, auc = (value or 0 for value in row.details)
    return f"{_percent(error, margin)}, {auc:.3f}"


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
    for result, is_best, *_ in curve.trials:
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
