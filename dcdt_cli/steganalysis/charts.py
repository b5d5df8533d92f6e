"""Results as charts."""

import io
import os
from collections.abc import Iterable, Mapping, Sequence
from itertools import cycle, pairwise
from typing import TYPE_CHECKING, Any

from dcdt_cli.support import scoped
from dcdt_cli.support.arrays import Float64
from dcdt_cli.support.text import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Point = tuple[float | None, float, float]  # x if it is known, and P_E and its standard error
Roc = tuple[str, Float64, Float64]  # its label, and rates of false alarms, and of detections

_LOGGERS = ("matplotlib", "matplotlib.font_manager")  # They speak of their caches.
_COLUMNS = 3
_MOST_TICKS = 8
_MARKERS = "osD^vP*X<"  # There are ten colours, so nine markers give many pairs.
_DASHES = ("-", "--", "-.", (0, (1, 1)), (0, (6, 1, 1, 1, 1, 1)))
_GUESSING: dict[str, Any] = {"color": "0.45", "linewidth": 0.8, "linestyle": ":"}


def errors(panels: Mapping[str, Mapping[str, Sequence[Point]]], x_label: str, path: str) -> bytes:
    """P_E, with a panel for each title and a line for each name, in the format that `path` names.

    A result whose x is not known is drawn as a level across the whole panel.
    """
    figure, grid = _figure(panels, 3.3)
    names = list(dict.fromkeys(name for lines in panels.values() for name in lines))
    handles = {}
    for axes, lines in zip(grid, panels.values(), strict=True):
        for name, points in lines.items():
            handles[name] = _line(axes, points, names.index(name))
        guessing = axes.axhline(50, **_GUESSING)
    known = {x for lines in panels.values() for line in lines.values() for x, *_ in line} - {None}
    if len(known) <= _MOST_TICKS and _are_apart(ticks := sorted(x or 0.0 for x in known)):
        grid[0].set_xticks(ticks, [f"{x:g}" for x in ticks])
    _label(grid, x_label if known else "", "Detector's error $P_E$ (%)")
    title = "Bars and bands: ±1 standard error"
    legend = {**handles, "guessing": guessing}
    place = {"loc": "outside lower center", "ncols": 2 * min(len(grid), _COLUMNS)}
    _legend(figure, legend, title=title, title_fontsize="small", frameon=False, **place)
    return _saved(figure, path)


def roc_curves(panels: Mapping[str, Mapping[str, Sequence[Roc]]], path: str) -> bytes:
    """ROC curves, with a panel for each title. A name has the colour that `errors` gives it."""
    count = max(sum(map(len, lines.values())) for lines in panels.values())
    figure, grid = _figure(panels, 3.6 + 0.2 * count)
    names = list(dict.fromkeys(name for lines in panels.values() for name in lines))
    for axes, lines in zip(grid, panels.values(), strict=True):
        handles = {}
        for name, curves in lines.items():
            for (label, alarms, hits), dashes in zip(curves, cycle(_DASHES)):
                colour = f"C{names.index(name)}"
                (handles[label],) = axes.plot(100 * alarms, 100 * hits, color=colour, ls=dashes)
        axes.axline((0, 0), slope=1, **_GUESSING)
        axes.set(xlim=(0, 100), ylim=(0, 100))
        _legend(axes, handles, loc="upper center", bbox_to_anchor=(0.5, -0.17), frameon=False)
    _label(grid, "False alarms (%)", "Stego images detected (%)")
    return _saved(figure, path)


def _figure(titles: Iterable[str], height: float) -> tuple["Figure", list["Axes"]]:
    with scoped.muted(*_LOGGERS):
        from matplotlib.figure import Figure

    shown = [printable(title) for title in titles]
    columns, rows = min(len(shown), _COLUMNS), -(-len(shown) // _COLUMNS)
    figure = Figure(
        figsize=(3.8 * columns + 0.8, height * rows + 0.6), dpi=120, layout="constrained"
    )
    grid: list[Axes] = []
    for index, title in enumerate(shown, 1):
        first = grid[0] if grid else None
        grid.append(figure.add_subplot(rows, columns, index, sharex=first, sharey=first))
        grid[-1].set_title(title, fontsize="medium", parse_math=False)
        grid[-1].grid(alpha=0.25)
    return figure, grid


def _line(axes: "Axes", points: Sequence[Point], index: int) -> Any:
    percents = sorted(
        (x, 100 * error, 100 * margin) for x, error, margin in points if x is not None
    )
    if not percents:
        _, error, margin = points[0]
        axes.axhspan(100 * (error - margin), 100 * (error + margin), color=f"C{index}", alpha=0.15)
        return axes.axhline(100 * error, color=f"C{index}", linestyle="--")
    x, y, margins = zip(*percents, strict=True)
    marker = _MARKERS[index % len(_MARKERS)]
    return axes.errorbar(x, y, margins, color=f"C{index}", marker=marker, markersize=4, capsize=3)


def _are_apart(ticks: Sequence[float]) -> bool:
    return all(b - a > (ticks[-1] - ticks[0]) / (_MOST_TICKS + 1) for a, b in pairwise(ticks))


def _label(grid: Sequence["Axes"], x_label: str, y_label: str) -> None:
    """The axes are shared, so only the outer panels name them."""
    for axes in grid[-_COLUMNS:]:
        axes.set_xlabel(x_label)
    for axes in grid[::_COLUMNS]:
        axes.set_ylabel(y_label)


def _legend(owner: Any, handles: Mapping[str, Any], **style: Any) -> None:
    legend = owner.legend(handles.values(), map(printable, handles), fontsize="small", **style)
    for text in legend.get_texts():
        text.set_parse_math(False)  # A folder's name is not a formula.


def _saved(figure: "Figure", path: str) -> bytes:
    from matplotlib.patheffects import Normal
    from matplotlib.text import Text

    out, kind = io.BytesIO(), os.path.splitext(path)[1][1:].lower()
    if kind == "pdf":
        # Publishers refuse the Type 3 fonts that a PDF gets by default, and only a setting of the
        # whole process changes that. Text with an effect is drawn as outlines, and needs no font.
        for text in figure.findobj(Text):
            text.set_path_effects([Normal()])
    with scoped.muted(*_LOGGERS):
        figure.savefig(out, format=kind)
    return out.getvalue()
