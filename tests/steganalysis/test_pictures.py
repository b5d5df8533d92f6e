import io

import numpy as np
import PIL.Image
import pytest
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from samples import cover, fill_folder, to_bytes

from dcdt_cli.costs import maps
from dcdt_cli.jpeg.image import with_coefficients
from dcdt_cli.steganalysis import charts

PALEST, MIDDLE, DARKEST = (255, 250, 170), (190, 55, 85), (0, 0, 10)


def colours(png):
    return np.asarray(PIL.Image.open(io.BytesIO(png)).convert("RGB")).astype(int)


@pytest.fixture
def figures(monkeypatch):
    """The figures that are saved during a test."""
    saved, save = [], Figure.savefig

    def save_and_keep(figure, *arguments, **options):
        saved.append(figure)
        save(figure, *arguments, **options)

    monkeypatch.setattr(Figure, "savefig", save_and_keep)
    return saved


def plotted(axes):
    """For each line, the x, the y and half the error bar of each point."""
    lines = []
    for line, _, (bars,) in axes.containers:
        halves = [(top - bottom) / 2 for (_, bottom), (_, top) in bars.get_segments()]
        lines.append(np.column_stack([line.get_xydata(), halves]))
    return lines


def legend_of(figure):
    return [text.get_text() for text in figure.legends[0].texts]


@pytest.mark.parametrize("scale", [1e-3, 50])
def test_a_heat_map_darkens_over_three_decades_from_the_cheapest_costs(scale):
    rho = np.full((16, 40), scale, np.float32)
    rho[3, :31] *= np.logspace(0, 3, 31)
    rho[4, 0] = scale / 1000  # a single outlier must not set the scale
    rho[5, 0] = 1e10
    picture = colours(maps.heat_map(rho))
    assert picture.shape == (16, 40, 3)
    np.testing.assert_allclose(picture[3, [0, 15, 30]], [PALEST, MIDDLE, DARKEST], atol=3)
    assert (np.diff(picture[3, :31].sum(axis=1)) < 0).all()
    assert np.array_equal(picture[4:6, 0], [PALEST, DARKEST])


def test_wet_costs_are_dark_however_many_there_are():
    rho = np.full((32, 32), 1e10, np.float32)
    assert (colours(maps.heat_map(rho)) == DARKEST).all()
    rho[0, :2] = 1, 10**1.5
    picture = colours(maps.heat_map(rho))
    np.testing.assert_allclose(picture[0, :3], [PALEST, MIDDLE, DARKEST], atol=15)


def test_a_change_map_marks_each_change_and_its_block_on_the_dimmed_cover():
    image = cover(24, 40)
    y = image.coefficients[0].copy()
    y[2, 11] += 1
    y[20, 33] -= 1
    picture = colours(maps.change_map(image, with_coefficients(image, [y])))

    expected = (0.4 * colours(to_bytes(image))).astype(int)
    expected[:8, 8:16] += (50, 50, 0)
    expected[16:, 32:] += (50, 50, 0)
    expected[2, 11], expected[20, 33] = (255, 70, 40), (40, 200, 255)
    assert np.array_equal(picture, expected)


def test_a_change_map_has_the_covers_size_though_its_blocks_reach_further():
    image = cover(21, 35, colour=True)
    assert colours(maps.change_map(image, image)).shape == (21, 35, 3)


def test_a_chart_shows_each_line_in_per_cent_in_its_own_panel(figures):
    panels = {
        "first": {"a": [(0.4, 0.1, 0.01), (0.1, 0.3, 0.02)], "b": [(0.2, 0.45, 0)]},
        **{title: {"c": [(0.3, 0.25, 0.05)]} for title in ("second", "third", "fourth")},
    }
    picture = colours(charts.errors(panels, "payload", "chart.png"))
    (figure,) = figures
    assert [axes.get_title() for axes in figure.axes] == list(panels)
    first = figure.axes[0]
    assert (figure.axes[3].get_xlabel(), "$P_E$ (%)" in first.get_ylabel()) == ("payload", True)
    assert legend_of(figure) == ["a", "b", "c", "guessing"]
    assert len({(axes.get_xlim(), axes.get_ylim()) for axes in figure.axes}) == 1
    assert list(first.lines[-1].get_ydata()) == [50, 50]
    np.testing.assert_allclose(plotted(first)[0], [(0.1, 30, 2), (0.4, 10, 1)])
    np.testing.assert_allclose(plotted(first)[1], [(0.2, 45, 0)])
    np.testing.assert_allclose(plotted(figure.axes[3])[0], [(0.3, 25, 5)])

    for axes in figure.axes:
        for line, *_ in axes.containers:
            x, y = axes.transData.transform(line.get_xydata()[0])
            marker = picture[int(len(picture) - y), int(x)]
            np.testing.assert_allclose(marker / 255, to_rgb(line.get_color()), atol=0.1)


@pytest.mark.parametrize(("path", "signature"), [("a.SVG", b"<svg"), ("a.pdf", b"%PDF")])
def test_a_chart_has_the_format_that_its_name_says(path, signature):
    assert signature in charts.errors({"title": {"a": [(0, 0.5, 0)]}}, "x", path)[:300]


@pytest.mark.parametrize(
    ("command", "line", "fields"),
    [
        ("evaluate --payload 0.2 --payload 1", "dcdt-hill", ["payload", "pe", "pe_stderr"]),
        ("tune-p --payload 1 --grid 0.5:1:0.5", "quality 75", ["exponent", "pe", "pe_stderr"]),
    ],
)
def test_a_command_charts_the_results_that_it_prints(cli, here, figures, command, line, fields):
    fill_folder(here / "covers", 24)
    ran = cli(f"{command} covers --detector dctr --classifier linear -j 1 --plot pe.svg --json")
    printed = np.array([[record[field] for field in fields] for record in ran.records[:2]])
    np.testing.assert_allclose(plotted(figures[0].axes[0])[0], printed * [1, 100, 100], atol=0.01)
    assert legend_of(figures[0])[0] == line


def test_stego_images_of_unknown_payload_are_a_level_and_their_roc_has_their_auc(
    cli, here, figures
):
    fill_folder(here / "covers", 24)
    cli("simulate covers --payload 2 --seed 0 -o stegos")
    words = "evaluate covers --stegos stegos --detector dctr --classifier linear --json"
    (row,) = cli(f"{words} --plot pe.pdf --roc roc.svg").records
    (errors,), (roc,) = (figure.axes for figure in figures)
    assert plotted(errors) == []
    assert errors.lines[0].get_ydata() == pytest.approx([100 * row["pe"]] * 2)
    alarms, hits = roc.lines[0].get_data()
    assert np.trapezoid(hits, alarms) / 1e4 == pytest.approx(row["auc"], abs=0.01)
