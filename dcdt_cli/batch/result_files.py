"""Saving the results of an experiment as CSV and as a chart."""

import csv
import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from dcdt_cli.batch import outputs
from dcdt_cli.batch.runner import Batch
from dcdt_cli.steganalysis import charts
from dcdt_cli.steganalysis.pair import Pair
from dcdt_cli.steganalysis.results import ROC_POINTS, Curve, Evaluation
from dcdt_cli.support.text import printable


@dataclass(frozen=True)
class ResultFiles:
    """The paths of the files that are wanted."""

    csv: str | None
    plot: str | None
    roc: str | None = None

    def check(self, batch: Batch, *others: str | None) -> None:
        """Find what is wrong with these paths, and some `others`, before hours are spent."""
        for chart in (self.plot, self.roc):
            if chart is not None:
                outputs.suffix_of(chart, [".png", ".svg", ".pdf"])
        batch.check_outputs(self.csv, self.plot, self.roc, *others)

    def check_against(self, pairs: Sequence[Pair], *others: str | None) -> None:
        """Refuse to write any of them over an image of the experiment."""
        read = (path for pair in pairs for path in (pair.cover, pair.stego))
        outputs.check_not_read([self.csv, self.plot, self.roc, *others], read)

    def save_evaluations(self, batch: Batch, rows: Sequence[Evaluation]) -> None:
        """Each chart has a panel for each detector, and a line for each method."""
        if self.csv:
            batch.save(self.csv, _csv([row.fields() for row in rows]))
        errors: dict[str, dict[str, list[charts.Point]]] = {}
        curves: dict[str, dict[str, list[charts.Roc]]] = {}
        for label, result, *_, details, roc in rows:
            title = f"{result.detector}, {result.classifier}, quality {result.quality}"
            point = (result.payload, result.pe, result.pe_stderr)
            errors.setdefault(title, {}).setdefault(label, []).append(point)
            name = label if result.payload is None else f"{label}, {result.payload:g} bpnzAC"
            curve = (f"{name} (AUC {details.auc:.2f})", ROC_POINTS, roc)
            curves.setdefault(title, {}).setdefault(label, []).append(curve)
        if self.plot:
            batch.save(self.plot, charts.errors(errors, "Payload (bpnzAC)", self.plot))
        if self.roc:
            batch.save(self.roc, charts.roc_curves(curves, self.roc))

    def save_curves(self, batch: Batch, curves: Sequence[Curve]) -> None:
        """The chart has a line for each quality."""
        if self.csv:
            batch.save(self.csv, _csv([t.fields() for curve in curves for t in curve.trials]))
        if self.plot:
            lines = {
                f"quality {curve.quality}": [
                    (result.exponent, result.pe, result.pe_stderr) for result, *_ in curve.trials
                ]
                for curve in curves
            }
            first = curves[0].trials[0].result
            title = f"{first.method} against {first.detector}, {first.payload:g} bpnzAC"
            batch.save(self.plot, charts.errors({title: lines}, "Exponent $p$", self.plot))


def _csv(rows: Sequence[Mapping[str, object]]) -> bytes:
    out = io.StringIO()
    csv.writer(out).writerows([list(rows[0]), *(map(_cell, row.values()) for row in rows)])
    return out.getvalue().encode()


def _cell(value: object) -> object:
    """Text that a spreadsheet would take for a formula gets an apostrophe before it."""
    if not isinstance(value, str):
        return value
    text = printable(value)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
