"""cost, simulate and features over folders."""

import os
import signal

import numpy as np
import PIL.Image
import pytest
from samples import change, fill_folder
from scipy.io import loadmat

import dcdt_cli as dcdt
from dcdt_cli.api import simulate


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_each_cost_format(cli, here):
    expected = dcdt.cost(dcdt.read("cover.jpg"), exponent=0.7)
    for name in ("c.npy", "c.npz", "c.mat", "c.png"):
        assert (
            cli("cost cover.jpg --exponent 0.7 -o", name).out
            == f"{name}: dcdt-hill, quality 75, p = 0.7\n"
        )
    assert np.array_equal(np.load("c.npy"), expected.rho_p1)
    for arrays in (np.load("c.npz"), loadmat("c.mat")):
        assert np.array_equal([arrays["rho_p1"], arrays["rho_m1"]], expected)
    brightness = np.asarray(PIL.Image.open("c.png").convert("L")).ravel()
    assert brightness[expected.rho_p1.argmin()] > brightness[expected.rho_p1.argmax()] + 100
    assert "must end in" in cli("cost cover.jpg -o c.txt", status=2).err


@pytest.mark.parametrize("kind", ["npy", "npz", "mat"])
def test_saved_costs_give_the_same_stego_images(cli, here, kind):
    fill_folder(here / "covers", 2)
    cli(f"cost covers -o costs --method juniward --format {kind}")
    cli("simulate covers --payload 0.4 --seed 1 -o ready --costs costs")
    cli("simulate covers --payload 0.4 --seed 1 -o direct --method juniward")
    assert contents(here / "ready") == contents(here / "direct")


def test_a_spatial_cost_map(cli, here):
    costs = np.ones((200, 264))
    costs[96:] = 1e9
    np.save("map.npy", costs)
    cli("embed cover.jpg -m msg.bin --spatial-cost map.npy --changes where.png")
    made = change(dcdt.read("cover.jpg"), dcdt.read("cover.stego.jpg"))
    assert made[:96].any()
    assert not made[96:].any()
    assert np.array_equal(
        np.asarray(PIL.Image.open("where.png"))[: len(made), :, 0] == 255, made > 0
    )
    assert "not a .npy" in cli("cost cover.jpg --spatial-cost msg.bin", status=2).err


def test_a_seed_gives_the_same_files_in_any_order_on_any_workers(cli, here):
    names = sorted(fill_folder(here / "covers", 6).iterdir())
    cli("simulate covers --payload 0.4 --seed 7 -j 1 -o a")
    cli("simulate --payload 0.4 --seed 7 -j 3 -o b", *reversed(names))
    assert contents(here / "a") == contents(here / "b")
    assert dcdt.read("a/00.jpg").nzac == dcdt.simulate(dcdt.read(names[0]), 0.4, seed=7).nzac


def test_a_batch_goes_on_past_a_bad_file(cli, here):
    (fill_folder(here / "covers", 4) / "01.jpg").write_bytes(b"")
    (here / "covers/notes.txt").write_text("not an image")
    ran = cli("simulate covers --payload 0.4 -o out --json", status=3)
    assert ran.err == "dcdt: error: covers/01.jpg: the file is empty\n"
    assert [record["output"] for record in ran.records] == [
        "out/00.jpg",
        "out/02.jpg",
        "out/03.jpg",
    ]


def test_a_batch_survives_a_worker_that_dies(cli, here, monkeypatch):
    fatal = (fill_folder(here / "covers", 9) / "02.jpg").read_bytes()
    real = simulate._simulate

    def dying(*arguments):
        if arguments[-1].data == fatal:
            os.kill(os.getpid(), signal.SIGKILL)
        return real(*arguments)

    monkeypatch.setattr(simulate, "_simulate", dying)
    ran = cli("simulate covers --payload 0.4 -o out -j 2", status=1)
    assert ran.err == "dcdt: error: covers/02.jpg: the worker process died on this file (Killed)\n"
    assert len(contents(here / "out")) == 8


def test_skip_existing_resumes_and_does_not_embed_in_its_own_output(cli, here):
    covers = fill_folder(here / "covers", 3)
    cli("simulate covers --payload 0.4")
    (covers / "01.stego.jpg").unlink()
    before = contents(covers)
    assert cli("simulate covers --payload 0.4 --skip-existing").out.startswith(
        "covers/01.stego.jpg"
    )
    assert contents(covers) == before | {"01.stego.jpg": (covers / "01.stego.jpg").read_bytes()}


def test_clashing_outputs_are_caught_before_any_work(cli, here):
    fill_folder(here / "a", 2)
    fill_folder(here / "b", 2)
    assert "would both go to out/00.jpg" in cli("simulate a b --payload 0.4 -o out", status=2).err
    assert not (here / "out").exists()
    assert "must be a folder" in cli("simulate a --payload 0.4 -o out.jpg", status=2).err


def test_covers_are_not_replaced_when_the_output_is_their_own_folder(cli, here):
    before = contents(fill_folder(here / "covers", 2))
    cli("simulate covers --payload 0.4 -o covers --force")
    assert contents(here / "covers").items() > before.items()


def test_a_read_only_folder_is_named(cli, monkeypatch):
    monkeypatch.setattr(os, "access", lambda *_: False)  # permissions don't bind root
    assert "is read-only" in cli("simulate cover.jpg --payload 0.1", status=1).err


def test_features_are_saved_with_their_file_names(cli, here):
    (fill_folder(here / "covers", 3) / "01.jpg").write_bytes(b"")
    for name in ("f.npz", "f.mat"):
        cli("features covers --detector dctr -o", name, status=3)
    saved = np.load("f.npz")
    assert saved["files"].tolist() == ["covers/00.jpg", "covers/02.jpg"]
    assert np.array_equal(saved["features"][1], dcdt.features(dcdt.read("covers/02.jpg"), "dctr"))
    matlab = loadmat("f.mat", squeeze_me=True)
    assert np.array_equal(matlab["features"], saved["features"])
    assert matlab["files"].tolist() == saved["files"].tolist()
