"""What people type and paste arrives whole, and goes nowhere else."""

import os
import pty
import re
import subprocess

import pytest
from cryptography.hazmat.primitives.asymmetric import ed25519
from processes import on_a_terminal, run
from samples import ssh_files

import dcdt_cli as dcdt
from dcdt_cli.api import embed
from dcdt_cli.commands.common import key_options, terminal


def hidden(passphrase=None):
    return dcdt.extract(dcdt.read("cover.stego.jpg"), passphrase)


def test_the_prompt_hides_and_confirms(here):
    status, shown = on_a_terminal("embed cover.jpg -m msg.bin -p", [b"hunter2", b"hunter3"])
    assert (status, "differ" in shown) == (2, True)
    status, shown = on_a_terminal("embed cover.jpg -m msg.bin -p", [b"hunter2", b"hunter2"])
    assert (status, "hunter2" in shown) == (0, False)
    assert dcdt.extract(dcdt.read("cover.stego.jpg"), "hunter2") == bytes(range(100))


def test_the_text_is_asked_for_and_an_empty_answer_makes_a_passphrase(here):
    status, shown = on_a_terminal("embed cover.jpg -q --text -p", ["héllo".encode(), b""])
    (made,) = re.findall(r"Your passphrase is ((?:[a-z]+-){6}[a-z]+)\r", shown)
    assert (status, dcdt.extract(dcdt.read("cover.stego.jpg"), made)) == (0, "héllo".encode())


def test_ctrl_d_ends_a_prompt(here):
    status, shown = on_a_terminal("embed cover.jpg -m msg.bin -p", [b"\x04"])
    assert (status, "no passphrase was typed" in shown) == (2, True)


def test_one_ctrl_d_ends_a_typed_message(here):
    main, far = pty.openpty()
    os.write(main, b"typed\n\x04")
    run("embed cover.jpg -m -", stdin=far, timeout=60)
    os.close(main)
    os.close(far)
    assert dcdt.extract(dcdt.read("cover.stego.jpg")) == b"typed\n"


def test_a_prompt_without_a_terminal_does_not_wait(here):
    done = run("embed cover.jpg -m msg.bin -p", stdin=subprocess.DEVNULL, start_new_session=True)
    assert (done.returncode, b"no terminal" in done.stderr) == (2, True)


@pytest.mark.parametrize(
    ("typed", "text"),
    [
        (b"one\rtwo\r\nthree", b"one\ntwo\nthree"),
        (b"\x1b[200~one\r\x15two\r\x1b[201~", b"one\n\x15two\n"),
        ([b"one\r", b"two\r", b"three"], b"one\ntwo\nthree"),
        (b"ab" * 9000, b"ab" * 9000),
        ("no\x15at nine\x17noo\u4e16\x7fn".encode(), b"at noon"),
    ],
    ids=["lines", "marked paste", "slow paste", "long line", "editing"],
)
def test_the_text_prompt_hides_all_of_a_paste(here, typed, text):
    unread = []
    assert on_a_terminal("embed cover.jpg -q --text", [typed], unread=unread)[0] == 0
    assert (hidden(), unread) == (text, [b""])


def test_a_passphrase_of_several_lines_is_refused_and_not_left_for_the_shell(here):
    unread = []
    status, shown = on_a_terminal("extract cover.jpg -p", [b"oak\nelm\nash"], unread=unread)
    assert (status, "several lines" in shown, "elm" in shown, unread) == (2, True, False, [b""])


def test_a_long_passphrase_is_read_whole(here):
    dcdt.write(dcdt.embed(dcdt.read("cover.jpg"), b"hello", "ab" * 3000), "long.jpg")
    assert on_a_terminal("extract long.jpg -p", [b"ab" * 3000]) == (0, "Passphrase: \r\nhello\r\n")


@pytest.mark.parametrize("words", ["extract cover.jpg -p", "embed cover.jpg --text"])
def test_a_byte_that_is_not_unicode_is_a_usage_error(here, words):
    status, shown = on_a_terminal(words, [b"caf\xe9"], env=os.environ | {"LC_ALL": "C.UTF-8"})
    assert (status, "not valid Unicode" in shown) == (2, True)


def test_a_line_that_the_terminal_has_cut_is_refused(here):
    main, far = pty.openpty()
    os.write(main, b"a" * 5000 + b"\n\x04")
    done = run("embed cover.jpg -m -", stdin=far, timeout=60)
    os.close(main)
    os.close(far)
    assert (done.returncode, b"cut a long line" in done.stderr) == (2, True)


def test_a_locked_key_is_asked_for_its_passphrase(here):
    secret, public = ssh_files(ed25519.Ed25519PrivateKey.generate(), b"sesame")
    (here / "key").write_text(secret)
    dcdt.write(dcdt.embed(dcdt.read("cover.jpg"), b"hello", recipients=public), "sent.jpg")
    shown = on_a_terminal("extract sent.jpg -i key", [b"sesame"])
    assert shown == (0, "Passphrase for key: \r\nhello\r\n")


@pytest.mark.parametrize("more", ["", "--spread"])
def test_no_text_is_asked_for_without_a_usable_cover(cli, monkeypatch, more):
    monkeypatch.setattr(terminal, "ask", pytest.fail)
    assert "absent.jpg: No such file" in cli(f"embed absent.jpg {more} --text", status=3).err
    cli(f"embed msg.bin {more} --text", status=3)


def test_a_bare_passphrase_is_asked_for_once_and_each_cover_is_prepared_once(
    cli, here, monkeypatch
):
    asked, real = [], embed.embed_message

    def noting(*arguments):
        with open("prepared", "a") as file:
            file.write("x")
        return real(*arguments)

    monkeypatch.setattr(embed, "embed_message", noting)
    monkeypatch.setattr(key_options, "_prompt", lambda *_: asked.append(1) or "key")
    for name in "ab":
        (here / f"{name}.jpg").write_bytes((here / "cover.jpg").read_bytes())
    cli("embed absent.jpg cover.jpg a.jpg b.jpg -m msg.bin -j 2 -p", status=3)
    assert (asked, (here / "prepared").read_text()) == ([1], "xxx")
    assert cli("extract b.stego.jpg -p key").data == bytes(range(100))


def test_a_failed_prompt_ends_the_whole_batch(cli, here, monkeypatch):
    answers = iter(["one", "two"])
    monkeypatch.setattr(terminal, "ask_secretly", lambda *_: next(answers))
    (here / "a.jpg").write_bytes((here / "cover.jpg").read_bytes())
    assert cli("embed cover.jpg a.jpg -m msg.bin -p", status=2).err.count("\n") == 1


@pytest.mark.usefixtures("derivations")
@pytest.mark.parametrize(
    ("words", "passphrase"),
    [
        (["--passphrase=-pine-tree"], "-pine-tree"),
        (["--passphrase=--oak-leaf"], "--oak-leaf"),
        (["--passphrase=--"], "--"),
        (["--passphrase=--force"], "--force"),
        (["-qp-elm"], "-elm"),
        (["-p", "-pine-tree"], "-pine-tree"),
    ],
)
def test_a_value_with_a_dash_is_taken_as_typed(cli, words, passphrase):
    ran = cli("embed cover.jpg", "--text=- milk", *words)
    assert (hidden(passphrase), "2 times" in ran.err) == (b"- milk", False)
    assert cli("extract cover.stego.jpg", *words) == (0, b"- milk", "")


def test_only_options_are_marked_and_not_the_values_of_others(cli, here):
    cli("embed cover.jpg --text a -o --text=-x")
    assert cli("extract -- --text=-x").out == "a"


@pytest.mark.parametrize("flag", ["-p", "--text", "--decoy-passphrase", "--decoy-text"])
@pytest.mark.parametrize("secret", ["--oak-leaf", "-zebra", "- milk"])
def test_no_error_repeats_a_secret(cli, flag, secret):
    error = cli("embed cover.jpg", flag, secret, status=2).err
    assert ("=VALUE" in error, secret[:3] in error.replace("--decoy", "")) == (True, False)


@pytest.mark.usefixtures("derivations")
@pytest.mark.parametrize("typed", ["-pine-tree", "-qpine-tree", "-p-pine-tree"])
def test_a_passphrase_that_was_once_misread_still_opens_its_message(cli, typed):
    cli("embed cover.jpg --text one -p ine-tree")
    cli("embed cover.jpg --text all -p ine-tree --spread -o part.jpg")
    for words, text in [("cover.stego.jpg", "one"), ("part.jpg --spread", "all")]:
        ran = cli(f"extract {words} --passphrase={typed}")
        assert (ran.out, "took for an option" in ran.err, "ine-tree" in ran.err) == (
            text,
            True,
            False,
        )


@pytest.mark.usefixtures("derivations")
def test_the_spaces_in_a_passphrase_file_are_pointed_out(cli, here):
    (here / "key.txt").write_text("key \n")
    for words, status in [("embed cover.jpg --text a", 0), ("extract cover.jpg", 5)]:
        assert (
            "a space at its start or end"
            in cli(f"{words} --passphrase-file key.txt", status=status).err
        )
