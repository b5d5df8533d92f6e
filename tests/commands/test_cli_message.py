"""embed, extract and capacity, as typed."""

import base64
import os
import re

import pytest
from samples import fill_folder, jpeg, photo, random_bytes

from dcdt_cli.jpeg import writer

MESSAGE = bytes(range(100))


def test_the_first_use(cli):
    ran = cli("embed cover.jpg -m msg.bin")
    assert re.fullmatch(r"cover.stego.jpg: 100 bytes, 0\.\d+ bpnzAC, \d+ changes\n", ran.out)
    assert ran.err.splitlines()[-1] == (
        "dcdt: warning: no passphrase, so anyone can extract the message; set one with -p"
        " [no-passphrase]"
    )
    assert cli("extract cover.stego.jpg") == (0, MESSAGE, "")
    assert cli("extract cover.stego.jpg -o /dev/stdout") == (0, MESSAGE, "")


def test_json_reports(cli):
    (fits,) = cli("capacity cover.jpg --json").records
    (done,) = cli("embed cover.jpg -m msg.bin --json").records
    assert (done["file"], done["output"], done["bytes"]) == ("cover.jpg", "cover.stego.jpg", 100)
    assert done["bits"] == 8 * 138 == round(done["bpnzac"] * fits["nzac"])
    assert 0 < done["changes"] < done["bits"] / 3
    (found,) = cli("extract cover.stego.jpg --json").records
    assert base64.b64decode(found["message_base64"]) == MESSAGE


def test_a_long_message_is_told_what_fits(cli, here):
    most = cli("capacity cover.jpg --json").records[0]["bytes"]
    (here / "msg.bin").write_bytes(random_bytes(most + 1))
    assert (
        f"{most} bytes fit at the maximum payload of 0.5 bpnzAC"
        in cli("embed cover.jpg -m msg.bin", status=4).err
    )
    cli("embed cover.jpg -m msg.bin --max-payload 0.6")


def test_nothing_is_overwritten_without_force(cli, here):
    (here / "out.jpg").write_bytes(b"precious")
    assert "--force" in cli("embed cover.jpg -m msg.bin -o out.jpg", status=1).err
    assert (here / "out.jpg").read_bytes() == b"precious"
    assert cli("embed cover.jpg -m msg.bin -o out.jpg -f -q") == (0, b"", "")
    cli("extract out.jpg -o msg.bin", status=1)


def test_each_source_of_a_passphrase(cli, here, monkeypatch):
    assert "passphrase" not in cli("embed cover.jpg -m msg.bin -p sésame").err
    for words in ("", "-p wrong"):
        assert cli(f"extract cover.stego.jpg -o out.bin {words}", status=5).err.count("\n") == 1
    assert not (here / "out.bin").exists()
    for encoding, end in [
        ("utf-8", ""),
        ("utf-8-sig", "\r\n"),
        ("utf-16", "\r\n"),
        ("utf-16-le", "\n"),
    ]:
        (here / "key.txt").write_bytes(f"sésame{end}".encode(encoding))
        assert cli("extract cover.stego.jpg --passphrase-file key.txt").data == MESSAGE
    monkeypatch.setenv("DCDT_PASSPHRASE", "sésame")
    assert cli("extract cover.stego.jpg").data == MESSAGE


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"\n", "empty"), (b"a\nb\n", "one line"), (b"s\xe9same", "save it as UTF-8")],
)
def test_an_unclear_passphrase_file_is_refused(cli, here, content, cause):
    (here / "key.txt").write_bytes(content)
    assert cause in cli("embed cover.jpg -m msg.bin --passphrase-file key.txt", status=2).err


def test_a_plain_cover_has_no_message(cli):
    assert "cover.jpg: no message found" in cli("extract cover.jpg", status=5).err


@pytest.mark.parametrize(
    ("name", "output"),
    [
        ("A.JPG", "A.stego.jpg"),
        ("b c.jpeg", "b c.stego.jpg"),
        ("plain", "plain.stego.jpg"),
        ("v1.2", "v1.2.stego.jpg"),
        ("写真.jpg", "写真.stego.jpg"),
        (os.fsdecode(b"\xff.jpg"), os.fsdecode(b"\xff.stego.jpg")),
    ],
    ids=ascii,
)
def test_any_name_works(cli, here, name, output):
    (here / "cover.jpg").rename(here / name)
    assert cli("embed -m msg.bin --json", name).records[0]["output"] == output
    assert cli("extract", output).data == MESSAGE


def test_a_name_cannot_drive_the_terminal(cli, here):
    (here / "cover.jpg").rename(here / "a\x1b[2J\n.jpg")
    assert cli("capacity .").out.startswith("./a\\x1b[2J\\n.jpg: ")


def test_a_folder_there_and_back(cli, here):
    fill_folder(here / "covers", 3, size=160, quality=90)
    cli("embed covers -m msg.bin -o stegos -j 2")
    cli("extract stegos -o messages")
    assert [path.read_bytes() for path in (here / "messages").iterdir()] == [MESSAGE] * 3


def test_nothing_is_saved_unless_it_reads_back(cli, here, monkeypatch):
    monkeypatch.setattr(writer, "encode", lambda *_: (here / "cover.jpg").read_bytes())
    assert "did not read back" in cli("embed cover.jpg -m msg.bin", status=1).err
    assert not (here / "cover.stego.jpg").exists()


def test_an_encoder_that_cannot_be_imitated_is_mentioned(cli, here):
    data = jpeg(photo(200, 200), restart_marker_rows=1)
    (here / "odd.jpg").write_bytes(data.replace(b"\xff\xd3", b"\xff\xff\xd3", 1))
    assert "could tell that the file was rewritten" in cli("embed odd.jpg -m msg.bin").err


@pytest.mark.parametrize(
    ("words", "status", "cause"),
    [
        ("embed cover.jpg", 2, "Missing option"),
        ("embed cover.jpg -m hello", 2, "give --text"),
        ("embed cover.jpg -m msg.bin --text a", 2, "only one of"),
        ("embed cover.jpg --attach absent", 2, "can't attach absent"),
        ("extract cover.jpg --list --into here", 2, "only one of"),
        ("embed absent.jpg -m msg.bin", 3, "absent.jpg: No such file"),
        ("embed cover.jpg -m msg.bin -o absent/out.jpg", 1, "absent does not exist"),
        ("embed cover.jpg -m msg.bin -o /dev/full", 1, "/dev/full: No space left"),
        ("embed cover.jpg -m msg.bin -o - --json", 2, "both go to standard output"),
        ("embed cover.jpg -m msg.bin -m msg.bin", 2, "only one --message"),
        ("embed cover.jpg -m msg.bin -o msg.bin -f", 2, "msg.bin is also an input"),
        ("extract cover.jpg --passphrase-file msg.bin -o msg.bin -f", 2, "is also an input"),
        ("extract cover.jpg --passphrase-file absent", 2, "absent: No such file"),
        ("embed absent/a.jpg -m msg.bin -p", 3, "absent/a.jpg: No such file"),
        ("embed cover.jpg -m msg.bin -o msg.bin/", 1, "msg.bin is a file"),
        ("embed - -m -", 2, "only once"),
        ("embed cover.jpg -m msg.bin --method uerd --exponent 1", 2, "takes no exponent"),
        ("embed cover.jpg -m msg.bin --max-payload nan", 2, "not a rate"),
        ("embed cover.jpg cover.jpg -m msg.bin", 2, "would both go to"),
    ],
)
def test_mistakes(cli, words, status, cause):
    assert cause in cli(words, status=status).err
