"""What is dropped, mislabelled or missing gets a line, and the machine's limits are respected."""

import os
import resource

import pytest
from samples import encoded, fill_folder, photo

from dcdt_cli.envelope import passphrase
from dcdt_cli.support import cores


def test_the_skipped_images_of_a_folder_are_counted_in_one_line(cli, here):
    folder = fill_folder(here / "covers", 2)
    (folder / "a.png").write_bytes(encoded(photo(), "PNG"))
    for name in ("b.HEIC", "c"):
        (folder / name).write_bytes(b"\0\0\0\x18ftypheic\0\0\0\0mif1heic")
    (folder / "notes.txt").write_text("not an image")
    (line,) = cli("capacity covers").err.splitlines()
    assert "covers: skipped 3 of 5 images (2 HEIC, 1 PNG)" in line


def test_an_option_given_twice_is_pointed_out(cli):
    ran = cli("simulate cover.jpg --payload 0.1 -o a.jpg -o b.jpg -f -f")
    assert ran.err == "dcdt: warning: --output was given 2 times, and only the last counts\n"
    assert cli("simulate cover.jpg --payload 0.1 --seed 1 --seed 2 -q").err == ""


def test_each_folder_of_stego_images_gets_its_row(cli, here):
    fill_folder(here / "covers", 40)
    cli("simulate covers --payload 0 -o none")
    cli("simulate covers --payload 2.5 -o much")
    words = "evaluate covers --stegos none --stegos much --detector dctr --classifier linear --json"
    errors = {record["label"]: record["pe"] for record in cli(words).records}
    assert errors["much"] < 0.25 < errors["none"]


def test_jpeg_data_under_another_formats_name_is_pointed_out(cli):
    assert "its name says PNG" in cli("simulate cover.jpg --payload 0.1 -o out.png").err
    assert cli("simulate cover.jpg --payload 0.1 -o out.JPEG").err == ""


def test_a_lost_direction_is_pointed_out(cli):
    assert "save .npz or .mat" in cli("cost cover.jpg --method dcdt-plus").err
    assert cli("cost cover.jpg --method dcdt-plus -o both.npz").err == ""
    assert cli("cost cover.jpg -f").err == ""


def test_force_works_where_chmod_is_refused(cli, here, monkeypatch):
    def refuse(*_):
        raise PermissionError

    (here / "out.jpg").write_bytes(b"old")
    monkeypatch.setattr(os, "chmod", refuse)
    cli("embed cover.jpg -m msg.bin -o out.jpg -f")
    assert cli("extract out.jpg").data == (here / "msg.bin").read_bytes()


def test_a_key_that_runs_out_of_memory_says_so(cli, monkeypatch):
    monkeypatch.setattr(passphrase, "_ARGON2_KIB", 2**32 - 1)
    limits = resource.getrlimit(resource.RLIMIT_AS)
    resource.setrlimit(resource.RLIMIT_AS, (2**40, limits[1]))
    try:
        error = cli("embed cover.jpg -m msg.bin -p key", status=1).err
    finally:
        resource.setrlimit(resource.RLIMIT_AS, limits)
    assert ("memory" in error, "bug" in error) == (True, False)


@pytest.mark.parametrize(
    ("own", "files", "expected"),
    [
        ("0::/", {"cpu.max": "150000 100000"}, 2),
        ("0::/", {"cpu.max": "max 100000"}, 64),
        ("0::/a/b", {"a/cpu.max": "300000 100000", "a/b/cpu.max": "900000 100000"}, 3),
        ("4:cpu,cpuacct:/x", {"cpu/cpu.cfs_quota_us": "50", "cpu/cpu.cfs_period_us": "100"}, 1),
        ("4:cpu,cpuacct:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100"}, 64),
    ],
)
def test_a_containers_quota_limits_the_workers(tmp_path, monkeypatch, own, files, expected):
    for name, text in (files | {"own": own}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    monkeypatch.setattr(cores, "_GROUPS", str(tmp_path))
    monkeypatch.setattr(cores, "_OWN_GROUPS", str(tmp_path / "own"))
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    assert cores.core_count() == expected
