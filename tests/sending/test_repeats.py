"""One photo twice, and two messages in one folder."""

import os

import PIL.Image
import pytest
from samples import change, jpeg, photo, random_bytes

import dcdt_cli as dcdt
from dcdt_cli.envelope import joining


def turned():
    exif = PIL.Image.Exif()
    exif[0x112] = 6
    return {"exif": exif}


@pytest.mark.parametrize(
    ("saved", "more"),
    [({}, ""), ({"comment": "a copy", "progressive": True}, ""), (turned(), "--resize 150")],
    ids=["copy", "metadata", "orientation"],
)
def test_a_photo_that_comes_twice_is_left_out_and_counted_once(cli, here, saved, more):
    (here / "twin.jpg").write_bytes(jpeg(photo(200, 264, colour=True), **saved))
    (here / "other.jpg").write_bytes(jpeg(photo(200, 264, left=200)))
    ran = cli(f"embed cover.jpg twin.jpg other.jpg --spread -m msg.bin -o sent {more}")
    assert "twin.jpg is left out, because it is the same photo as cover.jpg" in ran.err
    assert sorted(os.listdir("sent")) == ["cover.jpg", "other.jpg"]
    assert cli("extract sent --spread").data == bytes(range(100))
    for command in ("capacity", "inspect"):
        words = f"{command} cover.jpg other.jpg --spread --json {more}"
        assert cli(words, "twin.jpg").records[-1] == cli(words).records[-1]
    assert "send only one" in cli(f"embed cover.jpg twin.jpg --text a {more}").err


def test_the_library_gives_such_a_photo_the_same_result_twice(here):
    covers = ["cover.jpg", dcdt.read(jpeg(photo())), dcdt.read("cover.jpg")]
    with pytest.warns(UserWarning, match=r"covers\[2\] is the same photo as covers\[0\]"):
        stegos = list(dcdt.embed_spread(covers, random_bytes(400)))
    assert change(covers[2], stegos[2]).any()
    assert not change(stegos[0], stegos[2]).any()
    assert dcdt.extract(stegos) == random_bytes(400)


@pytest.fixture
def albums(cli, here, derivations):
    (here / "all").mkdir()
    for number in range(5):
        (here / f"{number}.jpg").write_bytes(jpeg(photo(96, 96, left=40 * number), quality=90))
    for seed, names in enumerate(["0.jpg 1.jpg", "2.jpg 3.jpg"]):
        (here / "msg.bin").write_bytes(random_bytes(200, seed))
        cli(f"embed {names} --spread -m msg.bin -p key -o all")


def test_a_second_whole_message_is_named(cli, albums):
    ran = cli("extract all --spread -p key")
    other = "all/2.jpg, all/3.jpg" if ran.data == random_bytes(200, 0) else "all/0.jpg, all/1.jpg"
    assert f"more than one whole message; extract another from just {other}\n" in ran.err
    os.remove("all/3.jpg")
    assert cli("extract all --spread -p key") == (0, random_bytes(200, 0), "")
    cli("embed 4.jpg --text alone -p key -o all")
    assert "from just all/4.jpg\n" in cli("extract all --spread -p key").err


def test_a_search_that_stops_short_says_so(cli, albums, monkeypatch):
    monkeypatch.setattr(joining, "_SLOW_TRIES_AFTER_A_SET", 0)
    assert "stopped short of 2 files" in cli("extract all --spread -p key").err
