"""What needs a real process: pipes, terminals, signals and limits."""

import os
import resource
import signal
import subprocess
import sys

import pytest
from processes import on_a_terminal, run
from samples import DCDT, fill_folder

import dcdt_cli as dcdt


def test_pipes_from_end_to_end(here):
    stego = run("embed cover.jpg -m - -o -", input=b"\0piped\xff").stdout
    assert run("extract -", input=stego).stdout == b"\0piped\xff"


def test_a_long_run_on_one_image_shows_its_stage_unless_quiet(here):
    (here / "slow.py").write_text(
        "import threading, time\n"
        "def costs(image):\n"
        "    time.sleep(3 * (threading.active_count() > 1))\n"
        "    return abs(image.coefficients[0]) + 1.0\n"
    )
    status, shown = on_a_terminal("embed cover.jpg -m msg.bin --method slow.py:costs")
    assert (status, "embed: costing, " in shown) == (0, True)
    assert on_a_terminal("embed cover.jpg -m msg.bin --method slow.py:costs -q -f") == (0, "")


def test_a_batch_runs_with_stderr_closed(here):
    done = run("capacity cover.jpg cover.jpg", preexec_fn=lambda: os.close(2))
    assert (done.returncode, done.stdout.count(b"bytes")) == (0, 2)


def test_a_terminal_gets_text_but_not_binary(here):
    dcdt.write(dcdt.embed(dcdt.read("cover.jpg"), "héllo".encode()), "text.jpg")
    dcdt.write(dcdt.embed(dcdt.read("cover.jpg"), b"\x1b[2J"), "binary.jpg")
    assert on_a_terminal("extract text.jpg") == (0, "héllo\r\n")
    status, shown = on_a_terminal("extract binary.jpg")
    assert (status, "\x1b" in shown, "give -o FILE" in shown) == (2, False, True)


def test_a_closed_pipe_ends_quietly(here):
    reader, writer = os.pipe()
    os.close(reader)
    done = run("capacity cover.jpg", stdout=writer)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.parametrize("more", ["", "--json"])
def test_a_closed_pipe_still_gets_the_files_saved(here, more):
    fill_folder(here / "covers", 12)
    reader, writer = os.pipe()
    os.close(reader)
    words = f"evaluate covers --detector rounding --classifier linear -q --csv pe.csv {more}"
    done = run(f"{words} --payload 0.1 --payload 0.2", stdout=writer)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")
    assert len((here / "pe.csv").read_text().splitlines()) == 3


def test_a_write_that_fails_part_way_leaves_the_old_file(here):
    (here / "out.jpg").write_bytes(b"old")
    done = run(
        "embed cover.jpg -m msg.bin -o out.jpg -f",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000)),
    )
    assert (done.returncode, done.stderr) == (
        1,
        b"dcdt: error: cover.jpg: out.jpg: File too large\n",
    )
    assert sorted(os.listdir()) == ["cover.jpg", "msg.bin", "out.jpg"]
    assert (here / "out.jpg").read_bytes() == b"old"


def test_ctrl_c_stops_a_batch_and_leaves_only_whole_files(here):
    fill_folder(here / "covers", 24, size=200, quality=95)
    words = "embed covers -m msg.bin -o out --height 15 -p key -j 2 --json -q"
    child = subprocess.Popen(
        [*DCDT, *words.split()],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        start_new_session=True,
        # A shell starts its background jobs with this signal ignored, and that is inherited.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    child.stdout.readline()
    os.killpg(child.pid, signal.SIGINT)
    assert child.communicate()[1] == b"dcdt: interrupted\n"
    assert child.returncode == -signal.SIGINT
    made = list((here / "out").iterdir())
    assert 0 < len(made) < 24
    assert all(dcdt.read(path).nzac for path in made)


def test_many_workers_fit_under_a_low_limit_on_open_files(here):
    fill_folder(here / "covers", 40)
    done = run(
        "simulate covers --payload 0.4 -o out -j 40",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (64, 64)),
    )
    assert (done.returncode, len(os.listdir("out"))) == (0, 40)


def imported_by(*arguments):
    command = [sys.executable, "-X", "importtime", *arguments]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    return {line.split("|")[-1].strip() for line in lines}


def test_no_commands_help_waits_for_numpy_or_for_cryptography():
    code = "from dcdt_cli.commands.group import *; [run([name, '--help']) for name in COMMANDS]"
    imported = imported_by("-c", code)
    assert "dcdt_cli.steganalysis.detectors" in imported
    assert not imported & {"numpy", "cryptography", "nacl"}


def test_extract_imports_neither_the_costs_nor_the_writer(cli):
    cli("embed cover.jpg -m msg.bin -o out.jpg")
    imported = imported_by(*DCDT[1:], "extract", "out.jpg", "-o", "found")
    assert "dcdt_cli.jpeg.reader" in imported
    assert not imported & {"dcdt_cli.costs", "dcdt_cli.jpeg.writer"}


def test_embed_imports_nothing_heavy(here):
    imported = imported_by(*DCDT[1:], "embed", "cover.jpg", "-m", "msg.bin")
    assert "numpy" in imported
    assert not imported & {
        "scipy",
        "PIL",
        "matplotlib",
        "tqdm",
        "distributed",
        "jpegio",
        "multiprocessing",
    }


def test_a_kernel_level_can_be_forced(here):
    assert (
        b"(portable kernels)"
        in run("--version", env=os.environ | {"DCDT_KERNEL": "portable"}).stdout
    )
    assert run("capacity cover.jpg", env=os.environ | {"DCDT_KERNEL": "sse9"}).returncode == 2


COUNT_DERIVATIONS = """
import os
from dcdt_cli.__main__ import main
from dcdt_cli.envelope import passphrase
derive, parent = passphrase._derive, os.getpid()
def told(*arguments):
    os.write(1, b"here " if os.getpid() == parent else b"child ")
    return derive(*arguments)
passphrase._derive = told
main()
"""


@pytest.mark.parametrize(
    ("more", "where"),
    [
        ("-j 2", "child"),
        ("-j 1", "here"),
        ("-j 2 --decoy-text a --decoy-passphrase b", "here here"),
    ],
)
def test_a_single_covers_key_is_derived_once_and_early_if_a_core_is_free(here, more, where):
    words = f"embed cover.jpg -m msg.bin -q -p key {more}".split()
    ran = subprocess.run([sys.executable, "-c", COUNT_DERIVATIONS, *words], capture_output=True)
    assert ran.stdout.decode().split() == where.split()
    assert dcdt.extract("cover.stego.jpg", "key") == bytes(range(100))
