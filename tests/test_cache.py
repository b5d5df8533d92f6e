"""The cache never returns a wrong row."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from samples import fill_folder, jpeg, noise

from dcdt_cli import fingerprint
from dcdt_cli.steganalysis.cache import Cache
from dcdt_cli.steganalysis.experiment import Experiment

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
