"""inspect, and the warnings and remedies of embed and evaluate, as typed."""

import io

import numpy as np
import PIL.Image
import pytest
import skimage.data
from samples import encoded, jpeg

import dcdt_cli as dcdt

GRAVEL = skimage.data.gravel()


def saved_again(pixels, quality=95, **options):
    first = np.asarray(PIL.Image.open(io.BytesIO(jpeg(pixels, quality=75))))
    return jpeg(first, quality=quality, **options)


def located():
    exif = PIL.Image.Exif()
    exif[0x112] = 6
    exif[0x8825] = {1: "N", 2: (48.0, 51.0, 30.0), 3: "E", 4: (2.0, 17.0, 40.0)}
    return exif


@pytest.fixture
def album(here):
    (here / "msg.bin").write_bytes(b"at noon")
    (here / "album").mkdir()
    (here / "album/a.jpg").write_bytes(saved_again(GRAVEL, exif=located()))
    (here / "album/b.jpg").write_bytes(jpeg(GRAVEL[:400]))
    (here / "album/c.jpg").write_bytes(jpeg(GRAVEL))
    (here / "album/d.jpg").write_bytes(saved_again(GRAVEL.T.copy()))


def test_inspect_gives_each_hazard_with_its_remedy(cli, album):
    text = " ".join(cli("inspect album/a.jpg").out.split())
    assert text.startswith("album/a.jpg: not a good cover as it is Size 512 x 512 pixels")
    assert "Remedy: give --resize 304" in text
    assert "location: its metadata says where it was taken" in text
    assert "is an estimate" in text


def test_inspect_puts_the_best_cover_of_a_folder_first(cli, album):
    rows = cli("inspect album").out.splitlines()[1:5]
    assert [row.split()[-1][-5] for row in rows] == list("cbda")


def test_inspect_capacity_embed_and_the_library_agree(cli, album):
    (found,) = cli("inspect album/a.jpg --json").records
    (done,) = cli("embed album/a.jpg -m msg.bin -p key --json").records
    library = dcdt.inspect(dcdt.read("album/a.jpg"))
    assert found["hazards"] == done["hazards"] == library.hazards == ["recompressed", "location"]
    assert found["advised_bytes"] == done["advised_bytes"] == library.advised_bytes
    assert found["capacity_bytes"] == cli("capacity album/a.jpg --json").records[0]["bytes"]
    assert (done["method"], done["encrypted"]) == ("dcdt-plus", True)


def test_a_batch_warns_of_each_hazard_once_and_sums_them_up(cli, album):
    lines = cli("embed album -m msg.bin -o out").err.splitlines()
    assert [line.split()[-1] for line in lines[:3]] == [
        "[recompressed]",
        "[location]",
        "[no-passphrase]",
    ]
    assert "among the 4 covers: recompressed in 2, location in 1" in lines[3]
    assert len(lines) == 4


def test_strict_writes_only_the_covers_without_a_hazard(cli, album, here):
    ran = cli("embed album -m msg.bin -o out -p key --strict", status=6)
    assert sorted(path.name for path in (here / "out").iterdir()) == ["b.jpg", "c.jpg"]
    assert ran.err.count("[recompressed]") == 2
    assert "[no-passphrase]" in cli("embed album/c.jpg -m msg.bin --strict", status=6).err


def test_strict_stops_a_whole_album_for_the_hazard_of_one_cover(cli, album, here):
    (here / "album/c.jpg").write_bytes(jpeg(GRAVEL, quality=95))
    words = "embed album/c.jpg --spread -m msg.bin -p key --strict -o out/"
    assert "[location]" in cli(words, "album/a.jpg", status=6).err
    assert list((here / "out").iterdir()) == []
    cli(words, "album/b.jpg")


def test_a_passphrase_that_names_a_file_is_pointed_out(cli, album):
    assert "[passphrase-is-file]" in cli("embed -m msg.bin -p album/b.jpg album/c.jpg").err
    assert cli("extract album/c.stego.jpg -p album/b.jpg").data == b"at noon"


@pytest.mark.parametrize(
    ("words", "status"),
    [("msg.bin", 3), ("cover.jpg --max-payload 0.001", 4), ("album/a.jpg --strict", 6)],
)
def test_nobody_is_asked_for_a_passphrase_in_vain(cli, album, monkeypatch, words, status):
    monkeypatch.setattr("dcdt_cli.commands.common.key_options._prompt", pytest.fail)
    assert cli(f"embed {words} -m msg.bin -p", status=status).err.count("error") == 1


def test_resizing_removes_every_hazard(cli, album):
    (done,) = cli("embed album/a.jpg --resize 304 -m msg.bin -p key --strict --json").records
    assert done["hazards"] == []
    with PIL.Image.open("album/a.stego.jpg") as picture:
        assert (picture.size, dict(picture.getexif())) == ((304, 304), {})
    assert cli("extract album/a.stego.jpg -p key").data == b"at noon"


def test_stripping_drops_the_location_and_keeps_the_orientation(cli, album):
    (done,) = cli("embed album/a.jpg --strip-metadata -m msg.bin -p key --json").records
    assert done["hazards"] == ["recompressed"]
    with PIL.Image.open("album/a.stego.jpg") as picture:
        assert dict(picture.getexif()) == {0x112: 6}


@pytest.mark.parametrize(
    ("words", "method"),
    [("", "dcdt-plus"), ("--exponent 0.6", "dcdt-hill"), ("--method uerd", "uerd")],
)
def test_only_embed_defaults_to_dcdt_plus(cli, words, method):
    assert cli(f"embed cover.jpg -m msg.bin --json {words}").records[0]["method"] == method
    assert cli("simulate cover.jpg --payload 0.1 -f --json").records[0]["method"] == "dcdt-hill"


@pytest.mark.parametrize(
    ("detector", "save"),
    [("recompression", saved_again), ("rounding", lambda pixels: jpeg(pixels, quality=100))],
)
def test_evaluate_points_to_each_attack_and_it_works(cli, here, detector, save):
    (here / "covers").mkdir()
    for number, (top, left) in enumerate(np.ndindex(5, 5)):
        pixels = GRAVEL[90 * top :, 90 * left :][:128, :128].copy()
        (here / f"covers/{number}.jpg").write_bytes(save(pixels))
    words = "evaluate covers --payload 0.3 --classifier linear --json --detector"
    assert f"add --detector {detector}" in cli(f"{words} dctr").err
    ran = cli(f"{words} {detector} --classifier ensemble")
    assert "add --detector" not in ran.err
    assert max(record["pe"] for record in ran.records) < 0.1


def test_a_folder_is_resized_whatever_its_formats(cli, album, here):
    (here / "album/e.png").write_bytes(encoded(GRAVEL, "PNG"))
    assert len(cli("capacity album --resize 256 --json").records) == 5
    ran = cli("capacity album --quality 80 --json")
    assert [record["file"] for record in ran.records] == ["album/e.png"]
    assert "skipped 4 of 5 images (4 JPEG)" in ran.err


def test_a_resize_that_is_too_slight_says_so_and_offers_to_leave_it_out(cli):
    (found,) = cli("inspect cover.jpg --resize 200 --json").records
    assert "--resize 152" in found["remedies"]["recompressed"]
    assert "neither --resize" in found["remedies"]["recompressed"]


def test_a_file_name_that_text_swallowed_is_pointed_out(cli):
    assert "only that name is hidden" in cli("embed --text msg.bin cover.jpg").err
    assert "put a bare one last" in cli("embed --text cover.jpg", status=2).err
