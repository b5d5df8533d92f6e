"""No output takes the place of an input, or of another output."""

import builtins
import os
import shutil
import unicodedata

import numpy as np
import pytest
from samples import cover, fill_folder, jpeg, photo

import dcdt_cli as dcdt


@pytest.fixture
def volume(here, monkeypatch):
    """The folder `volume`, which compares names as macOS and Windows together would."""
    root, listdir = str(here / "volume"), os.listdir
    os.mkdir(root)

    def plain(name):
        return unicodedata.normalize("NFC", name).lower().rstrip(". ")

    def spelled(path):
        whole = os.path.abspath(path) if isinstance(path, str | os.PathLike) else ""
        if not whole.startswith(root + "/"):
            return path
        found = root
        for name in whole[len(root) + 1 :].split("/"):
            known = listdir(found) if is_folder(found) else []
            found += "/" + next((old for old in known if plain(old) == plain(name)), name)
        return found

    def is_folder(path, stat=os.stat):
        try:
            return stat(path).st_mode & 0o040000
        except OSError:
            return False

    def folding(real, paths):
        return lambda *given, **more: real(*map(spelled, given[:paths]), *given[paths:], **more)

    for name, paths in {"stat": 1, "lstat": 1, "mkdir": 1, "link": 2, "replace": 2}.items():
        monkeypatch.setattr(os, name, folding(getattr(os, name), paths))
    monkeypatch.setattr(builtins, "open", folding(open, 1))
    return here / "volume"


ALIKE = [("IMG_1.jpg", "img_1.JPG"), ("caf\u00e9.jpg", "cafe\u0301.jpg")]


@pytest.mark.parametrize("names", ALIKE, ids=["case", "form"])
def test_outputs_that_the_volume_takes_for_one_are_refused(cli, here, volume, names):
    paths = [f"{folder}/{name}" for folder, name in zip("ab", names, strict=True)]
    for left, path in enumerate(paths):
        (here / path).parent.mkdir()
        (here / path).write_bytes(jpeg(photo(200, 200, left=left)))
    words = "embed -m msg.bin --spread -f -o"
    assert "as this volume compares" in cli(words, "volume/new", *paths, status=2).err
    assert os.listdir(volume) == []
    assert "would be one file on macOS" in cli(words, "elsewhere", *paths).err
    assert cli("extract elsewhere --spread").data == bytes(range(100))


def test_an_input_is_known_under_another_spelling(cli, volume):
    shutil.copy("msg.bin", volume / "msg.bin")
    words = "embed cover.jpg -m volume/msg.bin -f -o volume/MSG.bin"
    assert "is also an input" in cli(words, status=2).err
    assert "same name" in cli("evaluate . --csv volume/a.png --plot volume/A.png", status=2).err


@pytest.mark.parametrize(
    ("names", "saved"),
    [
        (["Note.txt", "note.txt", "note (2).txt"], ["Note.txt", "note (3).txt", "note (2).txt"]),
        (["cafe\u0301", "caf\u00e9"], ["cafe\u0301", "caf\u00e9 (2)"]),
        (["Plan", "plan/x.txt"], ["Plan", "plan (2)/x.txt"]),
        (["a", "a."], ["a", "a (2)."]),
    ],
)
def test_attachments_that_the_volume_takes_for_one_are_both_kept(cli, here, volume, names, saved):
    dcdt.write(dcdt.embed(cover(256, 256), attach={n: n.encode() for n in names}), "sent.jpg")
    ran = cli("extract sent.jpg --into volume -f")
    assert ran.out.splitlines() == [f"volume/{name}" for name in saved]
    assert "is saved as" in ran.err
    assert [(volume / name).read_text() for name in saved] == names
    assert cli("extract sent.jpg --into elsewhere").err == ""
    assert [(here / "elsewhere" / name).read_text() for name in names] == names


@pytest.mark.parametrize(
    "words",
    [
        "embed cover.jpg --attach covers -o covers/deep/x.jpg",
        "embed cover.jpg --attach . -o cover.jpg",
        "embed cover.jpg --text a --method mine.py:costs -o mine.py",
        "cost cover.jpg --spatial-cost costs -o costs/cover.npy",
        "extract cover.jpg -o cover.jpg",
        "features covers costs/cover.npz --detector dctr -o costs/cover.npz",
        "evaluate covers --detector rounding --csv covers/00.jpg",
        "tune-p covers --detector rounding -o covers/00.jpg",
    ],
)
def test_no_output_replaces_an_input(cli, here, words):
    fill_folder(here / "covers", 10)
    for folder in ("covers/deep", "costs"):
        (here / folder).mkdir()
    (here / "covers/deep/x.jpg").write_bytes(b"precious")
    (here / "mine.py").write_text("def costs(image): return 1 + abs(image.coefficients[0])")
    np.save("costs/cover.npy", np.ones((200, 264)))
    np.savez("costs/cover.npz", np.ones((200, 264)))
    assert "is also an input" in cli(f"{words} -f", status=2).err


def test_a_cover_may_be_named_as_its_own_output(cli):
    cli("embed cover.jpg --text a -o cover.jpg -f")
    assert cli("extract cover.jpg").out == "a"


def test_an_attachment_replaces_no_input_and_no_other_message(cli, here):
    for name, attach in [("a", {"a.jpg": b"x"}), ("b", {"n": b"b"}), ("c", {"n": b"c"})]:
        dcdt.write(dcdt.embed(cover(), attach=attach), f"{name}.jpg")
    assert "is an input" in cli("extract a.jpg --into . -f", status=1).err
    assert "another message" in cli("extract b.jpg c.jpg --into in -f", status=1).err
    assert (here / "in/n").read_bytes() == b"b"
    cli("extract c.jpg c.jpg --into in -f")
