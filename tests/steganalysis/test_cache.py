"""The cache never returns a wrong row."""

import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from samples import fill_folder, jpeg, noise

from dcdt_cli.steganalysis.cache import Cache, digest
from dcdt_cli.steganalysis.case import STEGO, Case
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


@pytest.mark.parametrize("name", ["costs/uerd.py", "costs/network.json", "_kernels.so"])
def test_a_change_to_any_code_changes_the_fingerprint(tmp_path, monkeypatch, name):
    monkeypatch.setattr(fingerprint, "_PACKAGE", tmp_path)
    monkeypatch.setattr(
        fingerprint, "source_fingerprint", fingerprint.source_fingerprint.__wrapped__
    )
    (tmp_path / "costs").mkdir()
    found = set()
    for text in ("one", "two"):
        (tmp_path / name).write_text(text)
        found.add(fingerprint.build_fingerprint.__wrapped__())
    assert len(found) == 2


def test_other_code_does_not_find_an_entry(tmp_path, monkeypatch):
    cache = Cache(str(tmp_path))
    cache.put("gfr", "a", ROW)
    monkeypatch.setattr("dcdt_cli.steganalysis.cache._code", lambda: "another build")
    assert cache.get("gfr", "a") is None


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
