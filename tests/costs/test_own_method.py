"""A user's function as a method, in every command."""

import subprocess
from pathlib import Path

import numpy as np
import pytest
from samples import DCDT, fill_folder

import dcdt_cli as dcdt

QUICK = "--detector dctr --classifier linear --payload 1 --json"
LIKE_UERD = "import dcdt_cli as dcdt\n\ndef costs(image):\n    return dcdt.cost(image, 'uerd')\n"

pytestmark = pytest.mark.filterwarnings("ignore:only 24 covers")


@pytest.fixture(autouse=True)
def _method_and_covers(here, monkeypatch):
    monkeypatch.syspath_prepend(here)
    fill_folder(here / "covers", 24)
    (here / "mine.py").write_text(LIKE_UERD)


@pytest.mark.parametrize("method", ["mine.py:costs", "mine:costs"])
def test_it_costs_simulates_and_embeds_as_the_method_that_it_wraps(cli, method):
    for words, suffix in (("cost", "npy"), ("simulate --payload 0.4 --seed 1", "jpg")):
        assert (
            cli(f"{words} cover.jpg --method {method} -o a.{suffix} --json").records[0]["method"]
            == method
        )
        cli(f"{words} cover.jpg --method uerd -o b.{suffix}")
        assert Path(f"a.{suffix}").read_bytes() == Path(f"b.{suffix}").read_bytes()
    cli(f"embed cover.jpg -m msg.bin --method {method}")
    assert cli("extract cover.stego.jpg").data == Path("msg.bin").read_bytes()


def test_it_stands_beside_the_built_in_methods_and_takes_an_exponent(cli):
    methods = "--method uerd --method mine.py:costs --method mine.py:costs:0.2"
    built_in, own, flatter = cli(f"evaluate covers {methods} {QUICK}").records
    assert built_in["auc"] == own["auc"] != flatter["auc"]
    tuned = cli(f"tune-p covers --method mine.py:costs --grid 0.2,1 {QUICK}").records
    assert [row["auc"] for row in tuned[:2]] == [flatter["auc"], own["auc"]]


def test_the_cache_notices_an_edit_to_a_module_that_the_method_imports(here):
    (here / "outer.py").write_text(
        "from mine import costs as inner\ncosts = lambda image: inner(image)\n"
    )
    words = [*DCDT, *f"evaluate covers --method outer.py:costs -q {QUICK}".split()]
    before = subprocess.check_output(words)
    # The first cover's costs stay the same, so only the source can show the change.
    first = dcdt.read("covers/00.jpg").nzac
    (here / "mine.py").write_text(
        LIKE_UERD.replace("'uerd'", f"'uerd' if image.nzac == {first} else 'gued'")
    )
    assert subprocess.check_output(words) != before


def test_the_cache_tells_closures_apart():
    def powered(power):
        return lambda image: dcdt.cost(image, "uerd").rho_p1 ** power

    rows = dcdt.evaluate(
        "covers", [powered(1), powered(0.1), "uerd"], 1, "dctr", classifier="linear"
    )
    assert [row["label"] for row in rows] == ["<lambda>", "<lambda> (2)", "uerd"]
    assert rows[2]["auc"] == rows[0]["auc"] != rows[1]["auc"]


def test_it_is_given_the_payload_and_the_exponent_if_it_asks():
    def costs(image, payload, exponent=0.5):
        return np.full(image.coefficients[0].shape, payload + exponent)

    image = dcdt.read("cover.jpg")
    assert dcdt.cost(image, costs, payload=0.25).rho_p1[0, 0] == 0.75
    assert dcdt.cost(image, costs, payload=0.25, exponent=2).rho_m1[0, 0] == 2.25


@pytest.mark.parametrize(
    ("source", "status", "cause"),
    [
        ("def other(image): pass", 2, "has no function 'costs'"),
        ("def costs(image", 2, "SyntaxError"),
        ("def costs(image):\n    return 1 / 0", 1, "broken.py, line 2"),
        ("def costs(image):\n    return [[1.0]]", 2, "this image needs (200, 264)"),
    ],
)
def test_a_faulty_method_is_explained(cli, here, source, status, cause):
    (here / "broken.py").write_text(source)
    assert cause in cli("cost cover.jpg --method broken.py:costs", status=status).err
