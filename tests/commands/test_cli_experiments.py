"""evaluate and tune-p."""

import csv
import os
import shutil
from pathlib import Path

import pandas
import PIL.Image
import pytest
from samples import fill_folder, jpeg, photo

import dcdt_cli as dcdt
from dcdt_cli.steganalysis import classify
from dcdt_cli.steganalysis.case import Case

QUICK = "--detector dctr --classifier linear"


@pytest.fixture(autouse=True)
def covers(here):
    return fill_folder(here / "covers", 40)


def errors(ran):
    return [record["pe"] for record in ran.records if "pe" in record]


def test_a_zero_payload_gives_chance_and_a_huge_one_is_caught(cli):
    ran = cli(f"evaluate covers {QUICK} --classifier ensemble --payload 0 --payload 2.5 --json")
    assert errors(ran)[:2] == [0.5, 0.5]
    assert max(errors(ran)[2:]) < 0.25


def test_the_table_the_csv_and_the_plot_agree(cli):
    words = f"evaluate covers {QUICK} --method uerd --method dcdt-hill:0.7 --payload 1 --payload 2"
    lines = cli(f"{words} --csv pe.csv --plot pe.png").out.splitlines()
    rows = list(csv.DictReader(Path("pe.csv").read_text().splitlines()))
    assert lines[1].split() == ["detector", "method", "1", "bpnzAC", "2", "bpnzAC"]
    assert lines[3].split()[:3] == ["dctr", "dcdt-hill:0.7", f"{100 * float(rows[2]['pe']):.2f}"]
    assert [row["exponent"] for row in rows] == ["", "", "0.7", "0.7"]
    assert PIL.Image.open("pe.png").width > 400


def test_given_stego_images_score_as_simulated_ones_do(cli, here):
    cli("simulate covers --payload 1.5 --seed 0 -o =stegos")
    words = f"evaluate covers {QUICK} --detector sca-gfr --json"
    assert "needs the --method" in cli(f"{words} --stegos =stegos", status=2).err
    words += " --method dcdt-hill --payload 1.5"
    assert errors(cli(f"{words} --stegos =stegos --csv pe.csv")) == errors(cli(words))
    assert Path("pe.csv").read_text().splitlines()[1].startswith("'=stegos,")
    (here / "=stegos/03.jpg").unlink()
    assert "covers/03.jpg: no stego image" in cli(f"{words} --stegos =stegos", status=3).err


def test_a_stego_image_that_is_one_pixel_narrower_than_its_cover_is_refused(cli, here):
    cli("simulate covers --payload 1 -o stegos")
    (here / "stegos/03.jpg").write_bytes(jpeg(photo(48, 47)))
    assert "another size" in cli(f"evaluate covers {QUICK} --stegos stegos", status=3).err
    # It is refused even when the cache has its features.
    cli("features stegos -o rows.npz --detector", QUICK.split()[1])
    cli("features covers -o more.npz --detector", QUICK.split()[1])
    assert "another size" in cli(f"evaluate covers {QUICK} --stegos stegos", status=3).err


def test_every_setting_reaches_the_result_past_the_cache(cli, here):
    fill_folder(here / "originals", 40, "PNG")
    base = (
        "evaluate originals --quality 75 --detector sca-gfr --classifier linear --payload 1 --json"
    )
    changes = ["", "--coded", "--side-informed", "--sca-from-cover", "--seed 1", "--exponent 1.2"]
    results = [cli(f"{base} {more}").records[0] for more in changes]
    assert len({(result["pe"], result["pe_std"]) for result in results}) == len(changes)


def test_originals_score_as_their_jpegs_do(cli, here):
    fill_folder(here / "originals", 40, "PNG")
    words = f"{QUICK} --payload 1 --json"
    assert errors(cli(f"evaluate originals --quality 75 {words}")) == errors(
        cli(f"evaluate covers {words}")
    )


def test_a_second_run_computes_only_what_the_cache_lacks(cli, monkeypatch):
    words = f"evaluate covers {QUICK} --payload 1 --json"
    first = cli(words).out
    kept = sorted(Path(os.environ["DCDT_CACHE"]).glob("*/*"), key=lambda path: path.stat().st_size)
    kept[0].unlink()  # the score
    kept[-1].write_bytes(kept[-1].read_bytes()[:100])  # as a power cut might leave it
    before = {path: path.stat().st_mtime_ns for path in kept[1:-1]}
    assert cli(words).out == first
    assert before == {path: path.stat().st_mtime_ns for path in before}
    monkeypatch.setattr(Case, "rows", None)
    monkeypatch.setattr(classify, "train_and_test", None)
    assert cli(words).out == first


def test_unfit_covers_are_explained(cli, covers):
    assert "too few covers: 2" in cli("evaluate covers/00.jpg covers/01.jpg", status=2).err
    assert "too few to train" in cli(f"evaluate covers {QUICK} --payload 400", status=4).err
    cli("simulate covers/01.jpg --payload 0.4")  # its output is no cover
    shutil.copy(covers / "00.jpg", covers / "copy.jpg")
    ran = cli(f"evaluate covers {QUICK} --json")
    assert (ran.records[0]["pairs"], "1 repeated covers" in ran.err) == (40, True)
    (covers / "fine.jpg").write_bytes(jpeg(photo(), quality=95))
    ran = cli(f"evaluate covers {QUICK} --json")
    assert (len(ran.records), "too few covers for that: 1 at 95" in ran.err) == (1, True)


def test_mixed_qualities_in_one_folder_score_as_they_do_in_two(cli, here, covers):
    fine = fill_folder(here / "fine", 24, quality=90)
    words = f"{QUICK} --payload 1 --json --no-cache"
    apart = cli(f"evaluate covers fine {words}").records
    for path in fine.iterdir():
        path.rename(covers / f"fine-{path.name}")
    assert cli(f"evaluate covers {words}").records == apart
    assert [(row["quality"], row["pairs"]) for row in apart] == [(75, 40), (90, 24)]


def test_each_folder_of_stego_images_gets_a_row_and_latex_keeps_its_name_as_text(cli):
    cli("simulate covers --payload 0.1 --seed 0 -o few_1%")
    cli("simulate covers --payload 2.5 --seed 0 -o many")
    words = f"evaluate covers {QUICK} --stegos few_1% --stegos many"
    few, many = cli(f"{words} --json").records
    assert (few["label"], many["label"], few["payload"]) == ("few_1%", "many", None)
    assert many["auc"] > 0.8 > few["auc"]
    assert many["miss_rate"] < few["miss_rate"]
    lines = cli(f"{words} --latex").out.splitlines()
    cell = f"{100 * few['pe']:.2f} $\\pm$ {100 * few['pe_stderr']:.2f}"
    assert lines[3] == r"\begin{tabular}{llr}"
    assert lines[7] == rf"dctr & few\_1\% & {cell} \\"


@pytest.mark.parametrize("more", ["", "--channels all", "--resize 96 --side-informed"])
def test_tiles_give_an_error_for_a_tile_and_a_lower_one_for_a_photo(cli, here, more):
    (here / "photos").mkdir()
    for i in range(12):
        pixels = photo(100, 132, colour=True, top=30 * i, left=25 * i)
        (here / f"photos/{i}.jpg").write_bytes(jpeg(pixels, quality=79 + i % 3))
    words = f"evaluate photos --tiles 32 --detector ccjrm --classifier linear --payload 2 {more}"
    (row,) = cli(f"{words} --json").records
    assert (row["pairs"], row["quality"]) == (12, 80)
    assert row["tiles"] == 12 * (6 if "resize" in more else 12)
    assert row["pe_photo"] < row["pe"] < 0.45
    assert "P_E for a photo" in cli(words).out


def test_tiles_must_suit_the_block_grid_and_the_covers(cli):
    assert "multiple of 8" in cli("evaluate covers --tiles 100", status=2).err
    assert "smaller than one tile" in cli(f"evaluate covers {QUICK} --tiles 64", status=3).err
    assert "three colour planes" in cli(f"evaluate covers {QUICK} --channels all", status=3).err


def test_the_library_returns_the_commands_rows(cli):
    printed = cli(
        f"evaluate covers {QUICK} --method uerd --method nsf5 --payload 0.8 --json"
    ).records
    with pytest.warns(UserWarning, match="only 40 covers") as warned:
        rows = dcdt.evaluate(
            Path("covers"), ["uerd", "nsf5"], 0.8, "dctr", classifier="linear", cache=False
        )
    # From 3.12 on, Python itself warns of a fork beside the threads of other tests.
    assert {one.filename for one in warned if one.category is UserWarning} == {__file__}
    assert rows == printed
    assert pandas.DataFrame(rows).set_index("method")["pe"]["nsf5"] == printed[1]["pe"]
    printed = cli(f"tune-p covers {QUICK} --grid 0.5,1 --json").records
    with pytest.warns(UserWarning, match="only 40 covers"):
        assert (
            dcdt.tune_p("covers", detector="dctr", grid=[0.5, 1], classifier="linear")
            == printed[:2]
        )


def test_tune_p_picks_the_greatest_error_and_saves_a_rule_that_cost_takes(cli, here):
    fill_folder(here / "fine", 40, quality=90)
    words = f"tune-p covers fine {QUICK} --payload 1 --grid 0.2:1.4:0.6"
    *points, last = cli(f"{words} -o rule.json --plot p.svg --json").records
    best = [max(points[i : i + 3], key=lambda point: point["pe"]) for i in (0, 3)]
    assert [point for point in points if point["best"]] == best
    assert last["rule"] == {
        "qualities": [75, 90],
        "exponents": [point["exponent"] for point in best],
    }
    assert (
        cli("cost cover.jpg --exponent rule.json --json").records[0]["exponent"]
        == best[0]["exponent"]
    )
    assert f"best: p = {best[1]['exponent']}" in cli(words).out
    alone = cli(f"evaluate covers {QUICK} --payload 1 --exponent 0.8 --no-cache --json")
    assert errors(alone) == [points[1]["pe"]]
