"""Results as charts."""

import io
import logging
import os
import warnings
from collections.abc import Mapping, Sequence

from dcdt_cli.text import printable

Point = tuple[float, float, float]  # x, P_E and its uncertainty, as fractions
Panels = Mapping[str, Mapping[str, Sequence[Point]]]

_COLUMNS = 3


def draw(panels: Panels, x_label: str, path: str) -> bytes:
    """A panel for each title and a line for each name in it, in the format that `path` names."""
    logging.getLogger("matplotlib").setLevel(logging.ERROR)
    from matplotlib.figure import Figure

    columns, rows = min(len(panels), _COLUMNS), -(-len(panels) // _COLUMNS)
    figure = Figure(figsize=(4.6 * columns, 3.6 * rows), dpi=110, layout="constrained")
    for index, (title, lines) in enumerate(panels.items(), 1):
        axes = figure.add_subplot(rows, columns, index)
        handles = []
        for points in lines.values():
            x, error, spread = zip(*sorted(points), strict=True)
            percent, margin = [100 * e for e in error], [100 * s for s in spread]
            handles.append(axes.errorbar(x, percent, margin, marker="o", markersize=4, capsize=3))
        axes.set(title=title, xlabel=x_label, ylabel="$P_E$ (%)")
        axes.grid(alpha=0.3)
        for text in axes.legend(handles, map(printable, lines), fontsize="small").get_texts():
            text.set_parse_math(False)  # a folder's name is not a formula
    out = io.BytesIO()
    with warnings.catch_warnings(action="ignore"):  # of glyphs that the font lacks
        figure.savefig(out, format=os.path.splitext(path)[1][1:].lower())
    return out.getvalue()
