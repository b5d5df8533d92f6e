"""--survive, as a user meets it."""

from pathlib import Path

import pytest
from samples import encoded, jpeg, random_bytes, textured
from survival.apps import through

import dcdt_cli as dcdt
from dcdt_cli.envelope import passphrase

LEVELS = {"recompression": ("jpeg 70", "jpg"), "resizing": ("webp 80", "webp")}


@pytest.fixture(autouse=True)
def _photo(here, derivations):
    (here / "photo.png").write_bytes(encoded(textured(440, 640), "PNG"))


def deliver(source, channel, target):
    Path(target).write_bytes(through(channel, Path(source).read_bytes()))


@pytest.mark.parametrize("survive", LEVELS)
def test_text_arrives_and_extract_needs_no_option(cli, derivations, survive):
    channel, suffix = LEVELS[survive]
    (row,) = cli(f"embed photo.png --survive {survive} --text noon -p key --json").records
    assert (row["survive"], row["encrypted"]) == (survive, True)
    assert ("detectable" in row["hazards"]) == (survive == "resizing")
    assert derivations == [passphrase._FINDING_SALT]

    deliver("photo.stego.jpg", channel, f"got.{suffix}")
    ran = cli(f"extract got.{suffix} -p key")
    assert (ran.out, "of its margin" in ran.err) == ("noon", True)
    (row,) = cli(f"extract got.{suffix} -p key --json").records
    assert (row["survive"], 0 <= row["margin_used"] < 1) == (survive, True)
    assert dcdt.extract(f"got.{suffix}", "key") == b"noon"
    assert cli(f"extract got.{suffix} -p other", status=5).out == ""


def test_an_attachment_arrives_as_png_for_one_derivation(cli, derivations, here):
    cli("embed photo.png --survive recompression --attach msg.bin -p key")
    deliver("photo.stego.jpg", "jpeg 80, png", "got.png")
    derivations.clear()
    cli("extract got.png --into out -p key")
    assert (here / "out/msg.bin").read_bytes() == bytes(range(100))
    assert len(derivations) == 1


def test_no_finding_key_is_derived_for_an_ordinary_message_or_a_large_photo(cli, derivations, here):
    cli("embed cover.jpg --text hi -p key")
    cli("extract cover.stego.jpg -p key")
    (here / "large.jpg").write_bytes(jpeg(textured(64, 2049)))
    cli("extract large.jpg -p key", status=5)
    cli("extract large.jpg --spread -p key", status=5)
    assert passphrase._FINDING_SALT not in derivations


def test_a_lost_ordinary_message_points_to_survive(cli):
    cli("embed cover.jpg --text hi")
    deliver("cover.stego.jpg", "jpeg 70", "got.jpg")
    assert "--survive" in cli("extract got.jpg", status=5).err


@pytest.mark.parametrize(("survive", "count"), [("recompression", 10), ("resizing", 2)])
def test_an_album_arrives(cli, here, derivations, survive, count):
    shape = (400, 1280) if survive == "resizing" else (320, 400)
    for folder in ("album", "got"):
        (here / folder).mkdir()
    for number in range(count):
        (here / f"album/{number}.png").write_bytes(encoded(textured(*shape, number), "PNG"))
    (sizes,) = cli(f"capacity album --spread --survive {survive} --json -j 1").records
    (here / "msg.bin").write_bytes(message := random_bytes(sizes["bytes"] * 19 // 20))
    rows = cli(f"embed album --spread --survive {survive} -m msg.bin -o sent -p key --json -j 1")
    # With more than eight parts, some are followers.
    parts = sum(bool(row["bytes"]) for row in rows.records)
    assert parts >= max(count - 1, 2)
    assert len(derivations) == 1

    channel, suffix = LEVELS[survive]
    for path in (here / "sent").iterdir():
        deliver(path, channel, f"got/{path.stem}.{suffix}")
    (row,) = cli("extract got --spread -o out.bin -p key --json -j 2").records
    assert ((here / "out.bin").read_bytes(), row["survive"]) == (message, survive)
    files = sorted((here / "got").iterdir())
    assert dcdt.extract(files[::-1], "key") == message
    del files[next(number for number, row in enumerate(rows.records) if row["bytes"])]
    with pytest.raises(dcdt.NoMessageError, match=f"1 of the message's {parts} parts"):
        dcdt.extract(files, "key")


@pytest.mark.parametrize("survive", LEVELS)
def test_inspect_capacity_and_the_library_prepare_the_picture_alike(cli, here, survive):
    (here / "wide.jpg").write_bytes(jpeg(textured(600, 2400), quality=92))
    (found,) = cli(f"inspect wide.jpg --survive {survive} --json").records
    assert (found["width"], found["quality"]) == (1280, 35 if survive == "recompression" else 85)
    assert dcdt.inspect(dcdt.read("wide.jpg"), survive=survive).fields().items() <= found.items()
    (row,) = cli(f"capacity wide.jpg --survive {survive} --json").records
    assert row["bytes"] == found["capacity_bytes"] > found["advised_bytes"]
    assert bool(found["advised_bytes"]) == (survive == "recompression")


def test_the_library_keeps_a_size_that_read_chose():
    stego = dcdt.embed(dcdt.read("photo.png", resize=512), b"hi", survive="recompression")
    assert (stego.width, stego.quality, stego.report.encrypted) == (512, 35, False)
    assert dcdt.extract(stego) == b"hi"


@pytest.mark.parametrize(
    ("options", "cause", "status"),
    [
        ("--survive recompression -r KEY", "one-time key", 2),
        ("--survive resizing -p a --decoy-text x --decoy-passphrase b", "no decoy", 2),
        ("--survive recompression --quality 80", "no quality", 2),
        ("--survive resizing --method uerd", "no method", 2),
        ("--survive resizing --height 10", "no height", 2),
        ("--survive recompression --channels all", "no channels", 2),
        ("--survive resizing --resize 4000", "2048 at most", 2),
        ("--survive resizing --resize 200", "too small", 4),
        ("--survive resizing -p a --strict", "[detectable]", 6),
    ],
)
def test_what_cannot_work_is_refused_and_nothing_is_written(cli, here, options, cause, status):
    words = options.replace("KEY", dcdt.keygen()["recipient"])
    assert cause in cli(f"embed photo.png --text hi {words}", status=status).err
    assert not (here / "photo.stego.jpg").exists()


def test_the_library_refuses_an_unknown_level():
    with pytest.raises(dcdt.UsageError, match="recompression or resizing"):
        dcdt.embed(dcdt.read("cover.jpg"), b"hi", survive="cropping")


def test_evaluate_scores_real_messages_against_plain_saves(cli, here):
    (here / "photos").mkdir()
    for number in range(8):
        (here / f"photos/{number}.png").write_bytes(encoded(textured(256, 320, number), "PNG"))
    words = "--survive recompression --payload 0.3 --detector dctr --classifier linear --tiles 64"
    (row,) = cli(f"evaluate photos {words} --json -j 1").records
    assert (row["label"], row["quality"], row["pairs"]) == ("recompression", 35, 8)
    assert row["coded"]
