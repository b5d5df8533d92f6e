"""The cache never returns a wrong row."""

import os
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from samples import fill_folder, jpeg, noise

from dcdt_cli.costs.scheme import Scheme
from dcdt_cli.originals.preparation import Preparation
from dcdt_cli.steganalysis.cache import Cache, digest
from dcdt_cli.steganalysis.case import COVER, STEGO, Case, Row
from dcdt_cli.steganalysis.experiment import Experiment
from dcdt_cli.support import fingerprint

ROW = np.arange(1, 100, dtype=np.float32)


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: data[:-40],
        lambda data: data[:-40] + bytes(40),
        lambda data: bytes(len(data)),
        lambda data: b"",
    ],
    ids=["cut", "zeroed tail", "all zeros", "empty"],
)
def test_a_damaged_entry_is_not_found(tmp_path, damage):
    cache = Cache(str(tmp_path))
    cache.put("gfr", "a", ROW)
    assert np.array_equal(cache.get("gfr", "a"), ROW)
    path = Path(cache.path("gfr", "a"))
    path.write_bytes(damage(path.read_bytes()))
    assert (cache.get("gfr", "a"), cache.has("gfr", "a")) == (None, False)


def test_an_entry_under_another_name_is_not_believed(tmp_path):
    cache = Cache(str(tmp_path))
    cache.put("gfr", "a", ROW)
    shutil.copy(cache.path("gfr", "a"), cache.path("gfr", "b"))
    assert cache.get("gfr", "b") is None


@pytest.fixture
def package(tmp_path, monkeypatch):
    """A copy of the package's files, for the fingerprints to read. Calling it edits one."""

    def forget():
        for name in ("fingerprint_of", "source_fingerprint", "_imported_by", "_content_digest"):
            getattr(fingerprint, name).cache_clear()

    def edit(pattern):
        (path,) = copy.glob(pattern)
        path.write_bytes(path.read_bytes() + b"\n")
        forget()

    copy = tmp_path / "package"
    shutil.copytree(fingerprint._PACKAGE, copy, ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr(fingerprint, "_PACKAGE", copy)
    yield edit
    forget()


EVERY_ROW = {"dctr", "gfr", "resized", "stego", "aware"}


@pytest.mark.parametrize(
    ("edited", "lost"),
    [
        ("envelope/keys.py", set()),
        ("commands/embed.py", set()),
        ("costs/baselines/uerd.py", set()),
        ("steganalysis/ensemble.py", set()),
        ("steganalysis/extractors/dctr.py", {"dctr", "resized", "stego"}),
        ("costs/filters/gabor.py", {"gfr", "aware"}),
        ("costs/plus/network.json", {"stego", "aware"}),
        ("coding/gibbs.py", {"stego", "aware"}),
        ("originals/decoders/png.py", {"resized"}),
        ("jpeg/markers.py", EVERY_ROW),
        ("steganalysis/case.py", EVERY_ROW),
        ("_kernels.*.so", EVERY_ROW),
    ],
)
def test_an_edit_loses_just_the_rows_that_depend_on_it(package, edited, lost):
    def keys():
        plain = Case(Scheme("dcdt-plus"), 0.4)
        return {
            "dctr": plain.settings(Row("dctr", COVER)),
            "gfr": plain.settings(Row("gfr", COVER)),
            "resized": Case(Scheme(), 0.4, Preparation(resize=99)).settings(Row("dctr", COVER)),
            "stego": plain.settings(Row("dctr", STEGO)),
            "aware": plain.settings(Row("sca-gfr", COVER)),
        }

    before, identity = keys(), fingerprint.source_fingerprint()
    package(edited)
    assert {name for name, key in keys().items() if key != before[name]} == lost
    assert (fingerprint.source_fingerprint() == identity) == edited.endswith(".so")


def test_every_import_of_ours_is_of_the_form_that_the_fingerprints_follow():
    other_forms = re.compile(r"^ *(import dcdt_cli(?! as dcdt)|from \.)", re.MULTILINE)
    sources = fingerprint._PACKAGE.rglob("*.py")
    assert [path.name for path in sources if other_forms.search(path.read_text())] == []


def test_a_file_replaced_during_a_run_is_not_stored_under_its_old_content(cli, here, monkeypatch):
    victim = fill_folder(here / "covers", 16) / "03.jpg"
    original, prepare = victim.read_bytes(), Experiment.prepare

    def replace_first(*arguments):
        victim.write_bytes(jpeg(noise(48, 48)))
        return prepare(*arguments)

    words = "evaluate covers --detector dctr --classifier linear --payload 1 --json"
    with monkeypatch.context() as patch:
        patch.setattr(Experiment, "prepare", replace_first)
        assert "03.jpg: it or its stego image changed" in cli(words, status=3).err
    victim.write_bytes(original)
    assert cli(words).out == cli(f"{words} --no-cache").out


def test_what_was_used_longest_ago_goes_first_and_what_is_in_use_stays(tmp_path):
    cache, name = Cache(str(tmp_path), limit=900), digest("a")  # Each entry takes 400 bytes.
    for age, settings in enumerate(["newest", "newer", "older", "oldest"]):
        cache.put(settings, name, ROW)
        os.utime(Path(cache.path(settings, name)).parent, (1000 - age,) * 2)
    cache.trim(keep=["oldest"])
    kept = [cache.has(settings, name) for settings in ("newest", "newer", "older", "oldest")]
    assert kept == [True, False, False, True]


def test_the_cache_can_be_seen_limited_and_cleared(cli, here):
    fill_folder(here / "covers", 12)
    own = Path(os.environ["DCDT_CACHE"]) / "notes.txt"
    own.write_text("mine")
    words = "evaluate covers --detector dctr --classifier linear --json"
    first = cli(words).out
    (shown,) = cli("cache --json").records
    assert (shown["entries"], shown["bytes"] // 32_000) == (25, 24)
    assert cli("cache --clear --json").records[0]["bytes"] == 0
    assert cli(f"{words} --cache-limit 0").out == first
    assert "0 entries" in cli("cache").out
    assert own.read_text() == "mine"
    assert "number of gigabytes" in cli("cache --cache-limit lots", status=2).err


def test_features_and_evaluate_reuse_each_others_rows(cli, here, monkeypatch):
    fill_folder(here / "covers", 12)
    cli("features covers --detector dctr -o first.npz")
    asked, rows = [], Case.rows
    monkeypatch.setattr(Case, "rows", lambda *given: asked.extend(given[1]) or rows(*given))
    monkeypatch.setattr(
        "dcdt_cli.batch.workers.run", lambda job, items, _: (x for x in enumerate(map(job, items)))
    )
    cli("evaluate covers --detector dctr+gfr --classifier linear")
    assert set(asked) == {("dctr", STEGO), ("gfr", STEGO), ("gfr", 0)}
    asked.clear()
    cli("features covers --detector gfr+dctr -o second.npz")
    assert asked == []
    assert np.array_equal(
        np.load("second.npz")["features"][:, 17000:], np.load("first.npz")["features"]
    )


def test_an_edit_to_a_level_loses_its_stego_rows(package):
    case = Case(Scheme("dcdt-plus", survive="recompression"), 0.1)
    before = case.settings(Row("dctr", STEGO))
    package("modes/surviving/blocks.py")
    assert case.settings(Row("dctr", STEGO)) != before
