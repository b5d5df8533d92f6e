"""The chart of the best detector's error against the length of the message."""

from matplotlib.figure import Figure

_COLOURS = {"mimic": "#1f6fb4", "dcdt-plus": "#d1571a"}


def draw(path, errors, advised):
    """`errors` has P_E and its standard error by variant. `advised` is the median, in bytes."""
    figure = Figure((6.4, 3.6), layout="constrained")
    axes = figure.subplots()
    for method, colour in _COLOURS.items():
        points = sorted(
            (float(length[:-1]) * (advised if length.endswith("x") else 1) / 1000, *found)
            for name, found in errors.items()
            for own, _, length in [name.rpartition("-")]
            if own == method
        )
        axes.errorbar(*zip(*points, strict=True), color=colour, marker="o", capsize=3, label=method)
    axes.axhline(50, color="gray", linewidth=0.8)
    axes.axvline(advised / 1000, color="gray", linestyle=":", label="advised for mimic")
    axes.set(xlabel="Message in the median photo, kB", ylabel="Best detector's error on a photo, %")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, loc="lower left")
    figure.savefig(path, dpi=120)
