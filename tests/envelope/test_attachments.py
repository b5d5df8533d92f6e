"""Text and named files, and names that come from a stranger."""

import os

import pytest
from fuzz_messages import fuzz
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import carrying, cover

import dcdt_cli as dcdt
from dcdt_cli.envelope import attachments
from dcdt_cli.envelope.content import Kind, Message
from dcdt_cli.support.limits import MAX_ATTACHMENTS

NAMES = st.text(st.characters(exclude_characters="/\0", codec="utf-8"), min_size=1, max_size=20)
PATHS = st.lists(NAMES.filter(lambda name: name not in (".", "..")), min_size=1, max_size=3)


def entry(name, content=b"x"):
    return bytes([len(name)]) + name + bytes([len(content) + 1]) + content


def write_hostile(data, path="evil.jpg"):
    dcdt.write(carrying(Message(data, Kind.ATTACHMENTS).pack(), cover(256, 256))[0], path)


def tree(folder):
    return {
        path.relative_to(folder).as_posix(): path.is_file() and path.read_bytes()
        for path in folder.rglob("*")
    }


@pytest.fixture
def papers(here):
    (here / "home/papers/empty").mkdir(parents=True)
    (here / "home/papers/plan é.pdf").write_bytes(b"%PDF plan")
    (here / "home/papers" / os.fsdecode(b"\xff.txt")).write_bytes(b"")
    return here / "home/papers"


@settings(max_examples=200)
@given(st.lists(st.tuples(PATHS, st.none() | st.binary(max_size=300)), max_size=6))
def test_any_names_and_sizes_come_back(entries):
    files = {f"{n}/" + "/".join(path): content for n, (path, content) in enumerate(entries)}
    assert attachments.decode(attachments.encode(files).data) == files


def test_a_name_takes_only_two_bytes_more_than_itself():
    assert attachments.encode({"a.txt": b"hello"}).data == b"\5a.txt\6hello"


def test_text_comes_back_as_it_was_typed(cli):
    cli("embed cover.jpg --text", "Grüße\n世界")
    assert cli("extract cover.stego.jpg").out == "Grüße\n世界"
    assert cli("extract cover.stego.jpg --into in").out == "in/message.txt\n"


def test_a_folder_and_a_file_are_restored_under_their_names(cli, here, papers):
    cli("embed cover.jpg --attach home/papers/ --attach msg.bin")
    listing = cli("extract cover.stego.jpg --list").out
    assert "9 bytes  papers/plan é.pdf\n" in listing
    assert "home" not in listing
    cli("extract cover.stego.jpg --into new/in")
    assert tree(here / "new/in") == tree(papers.parent) | {"msg.bin": bytes(range(100))}
    assert "holds 3 files; save them with --into" in cli("extract cover.stego.jpg", status=2).err


def test_a_plain_extract_of_one_attachment_gives_its_content(cli):
    cli("embed cover.jpg --attach msg.bin")
    assert cli("extract cover.stego.jpg").data == bytes(range(100))
    (found,) = cli("extract cover.stego.jpg --list --json").records
    assert found["attachments"] == [{"name": "msg.bin", "bytes": 100}]


def test_links_and_special_files_are_not_sent(cli, here, papers):
    (papers / "secret").symlink_to(here / "msg.bin")
    os.mkfifo(papers / "pipe")
    assert cli("embed cover.jpg --attach home/papers").err.count("is left out") == 2
    assert len(dcdt.extract_files(dcdt.read("cover.stego.jpg"))) == 2


def test_two_attachments_of_one_name_are_refused(cli, papers):
    (papers / "msg.bin").write_bytes(b"another")
    words = "embed cover.jpg --attach msg.bin --attach home/papers/msg.bin"
    assert "have the same name" in cli(words, status=2).err


def test_nothing_is_restored_if_one_file_is_in_the_way(cli, here):
    write_hostile(entry(b"a") + entry(b"b"))
    (here / "in").mkdir()
    (here / "in/b").write_bytes(b"precious")
    assert "--force" in cli("extract evil.jpg --into in", status=1).err
    assert tree(here / "in") == {"b": b"precious"}
    cli("extract evil.jpg --into in -f")
    assert tree(here / "in") == {"a": b"x", "b": b"x"}


@pytest.mark.parametrize("name", [b"link", b"link/msg.bin", b"link/new"])
def test_a_link_in_the_folder_is_never_followed(cli, here, name):
    write_hostile(entry(name))
    (here / "in").mkdir()
    (here / "in/link").symlink_to(here if b"/" in name else here / "msg.bin")
    assert "is in the way" in cli("extract evil.jpg --into in -f", status=1).err
    assert ((here / "msg.bin").stat().st_size, (here / "new").exists()) == (100, False)


HOSTILE = {
    "parent": entry(b"../out"),
    "absolute": entry(b"/out"),
    "inner parent": entry(b"a/../../out"),
    "empty": entry(b""),
    "dot": entry(b"."),
    "NUL": entry(b"a\0b"),
    "twice": entry(b"a") + entry(b"a"),
    "file and folder": entry(b"a") + entry(b"a/b"),
    "cut short": entry(b"a", b"hello")[:-1],
    "endless number": b"\xff" * 9,
    "long name": b"\x80\2" + b"n" * 256 + b"\1",
    "deep folders": b"".join(b"\xea\7" + b"%02d" % n + b"/d" * 500 + b"\0" for n in range(21)),
}


@pytest.mark.parametrize("data", HOSTILE.values(), ids=HOSTILE)
def test_a_hostile_name_writes_nothing(cli, here, data):
    write_hostile(entry(b"fine") + data)
    before = tree(here)
    assert "the message is invalid" in cli("extract evil.jpg --into in -f", status=5).err
    assert tree(here) == before


def test_the_limit_on_the_count_holds():
    data = b"".join(entry(b"%d" % number) for number in range(MAX_ATTACHMENTS + 1))
    with pytest.raises(dcdt.NoMessageError, match="limit of 10000"):
        attachments.decode(data)


def test_a_name_cannot_drive_the_terminal(cli):
    write_hostile(entry(b"\x1b[2J\n"))
    for words in ("", "--list", "--into in"):
        ran = cli(f"extract evil.jpg {words}")
        assert "\\x1b[2J\\n" in ran.out + ran.err
        assert "\x1b" not in ran.out + ran.err


def test_a_space_around_a_failing_passphrase_is_pointed_out(cli):
    assert "a space at its start or end" in cli("extract cover.jpg -p", "key ", status=5).err


def test_a_short_fuzzing_run_finds_nothing():
    assert 30 < fuzz(0, 400) < 300  # so that both accepting and refusing were exercised
