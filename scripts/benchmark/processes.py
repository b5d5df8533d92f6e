"""Whole commands, as a shell runs them."""

import contextlib
import io
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import PIL.Image
from timing import heading, row

import dcdt_cli as dcdt

DCDT = str(Path(sys.executable).with_name("dcdt"))
EMBED = [DCDT, "embed", "-q", "-f", "-o", "out.jpg"]
EXTRACT = [DCDT, "extract", "out.jpg", "-q", "-f", "-o", "found"]
RESIZE = """
import sys
from PIL import Image
picture = Image.open(sys.argv[1]).convert("RGB")
size = [round(side * 1600 / max(picture.size)) for side in picture.size]
picture.resize(size, Image.LANCZOS).save("theirs.jpg", quality=80)
"""


@contextlib.contextmanager
def scratch():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        yield


def measure(commands, rounds):
    """The shortest time in seconds and the peak memory in MB of each command, by GNU time."""
    best = dict.fromkeys(commands, (float("inf"), 0))
    environment = {k: v for k, v in os.environ.items() if k != "OPENBLAS_NUM_THREADS"}
    for _ in range(rounds):
        for name, command in commands.items():
            start = time.perf_counter()
            timed = ["time", "-f", "%M", "-o", "peak", *command]
            subprocess.run(timed, check=True, env=environment, stdout=subprocess.DEVNULL)
            seconds = time.perf_counter() - start
            best[name] = min(best[name], (seconds, int(Path("peak").read_text()) * 1024 / 1e6))
    return best


def report(commands, rounds):
    found = measure(commands, rounds)
    first = next(iter(found.values()))
    heading("Command", "Time, s", "Peak memory, MB", "Over the first: time", "Memory")
    for name, (seconds, size) in found.items():
        row(
            name,
            f"{seconds:.2f}",
            f"{size:.0f}",
            f"{seconds / first[0]:.2f}×",
            f"{size / first[1]:.1f}×",
        )


def message_for(path, payload):
    Path("msg").write_bytes(os.urandom(dcdt.capacity(dcdt.read(path), max_payload=payload)))


def fill_folder(name, data, count):
    """Covers that differ but are equally busy: one picture, shifted round."""
    pixels = np.asarray(PIL.Image.open(io.BytesIO(data)))
    Path(name).mkdir()
    for number in range(count):
        shifted = np.roll(pixels, [8 * step for step in divmod(number, 32)], (0, 1))
        PIL.Image.fromarray(shifted).save(f"{name}/{number}.jpg", quality=75)


def start(data):
    """Short commands on 512×512 covers, where starting takes most of the time."""
    with scratch():
        fill_folder("covers", data, 200)
        message_for("covers/0.jpg", 0.4)
        for size in (30, 1500):
            Path(str(size)).write_bytes(os.urandom(size))
        commands = {
            '`python -c "import numpy, click"`': [sys.executable, "-c", "import numpy, click"],
            "`dcdt --version`": [DCDT, "--version"],
            "`dcdt --help`": [DCDT, "--help"],
            "`dcdt embed`, 30 bytes": [*EMBED, "covers/0.jpg", "-m", "30"],
            "`dcdt embed`, 1.5 kB": [*EMBED, "covers/0.jpg", "-m", "1500"],
            "`dcdt extract` of that": EXTRACT,
        }
        report(commands, 15)
        many = [DCDT, "embed", "-q", "-f", "-o", "out", "covers", "-m", "msg"]
        found = measure({"one": commands["`dcdt embed`, 1.5 kB"], "many": many}, 4)
        each = found["many"][0] / 200
        heading("Command", "Time for each cover, s", "Over one `embed` of 1.5 kB")
        name = "`dcdt embed`, 200 covers at 0.4 bpnzAC"
        row(name, f"{each:.3f}", f"{each / found['one'][0]:.2f}×")


def albums(data):
    """One message across the covers, with 100 bytes for each."""
    heading("Covers", "`embed --spread`: s", "MB", "`extract --spread`: s", "MB")
    for count in (100, 1000):
        with scratch():
            fill_folder("covers", data, count)
            Path("msg").write_bytes(os.urandom(100 * count))
            common = ["--spread", "-q", "-f", "-p", "x", "-o"]
            embed = [DCDT, "embed", "covers", "-m", "msg", *common, "out"]
            round_trip(count, embed, [DCDT, "extract", "out", *common, "found"])


def round_trip(name, embed, extract):
    found = measure({"embed": embed, "extract": extract}, 1)
    assert Path("found").read_bytes() == Path("msg").read_bytes()
    row(name, *(text for took, size in found.values() for text in (f"{took:.2f}", f"{size:.0f}")))


def beside_steghide(photo):
    """1.5 kB with a passphrase or a key, and every other option at its default."""
    with scratch():
        Path("short").write_bytes(os.urandom(1500))
        to = dcdt.keygen("key")["recipient"]
        embed, extract = {}, {}
        if shutil.which("steghide"):
            common = ["-q", "-f", "-p", "x", "-sf", "theirs.jpg"]
            embed["`steghide embed`"] = ["steghide", "embed", *common, "-cf", photo, "-ef", "short"]
            extract["`steghide extract`"] = ["steghide", "extract", *common, "-xf", "found"]
        for lock, key in [(["-p", "x"], ["-p", "x"]), (["-r", to], ["-i", "key"])]:
            stego, common = f"out{lock[0]}.jpg", ["-q", "-f", "-o"]
            own = [DCDT, "embed", photo, "-m", "short", *lock, *common, stego]
            embed[f"`dcdt embed {lock[0]}`"] = own
            extract[f"`dcdt extract {key[0]}`"] = [DCDT, "extract", stego, *key, *common, "found"]
        report(embed, 15)
        report(extract, 15)


def beside_pillow(photo):
    """5 kB with a passphrase in the photo at 1600 pixels."""
    with scratch():
        Path("msg").write_bytes(os.urandom(5000))
        commands = {
            "A script that resizes and saves with Pillow": [sys.executable, "-c", RESIZE, photo],
            "`dcdt embed --resize 1600 -p`": [
                *EMBED,
                photo,
                "--resize=1600",
                "-m",
                "msg",
                "-p",
                "x",
            ],
        }
        report(commands, 15)


def surviving(photo):
    """Each level beside --resize, and what a search for one adds to a search in vain."""
    with scratch():
        Path("msg").write_bytes(os.urandom(200))
        embed = [*EMBED, photo, "-m", "msg", "-p", "x"]
        options = ["--resize 1280", "--survive recompression", "--survive resizing"]
        report({f"`dcdt embed {one}`": [*embed, *one.split()] for one in options}, 5)

        subprocess.run([*embed, "--resize", "1280"], check=True)
        # With a largest side of 0, no picture is searched for a surviving message.
        code = "from dcdt_cli import __main__ as m; import dcdt_cli.modes.search as s;"
        exact_only = "s.LARGEST_SURVIVING_SIDE = 0;"
        wrong = "extract out.jpg -q -p y 2>/dev/null; test $? = 5"
        python = f"OPENBLAS_NUM_THREADS=1 '{sys.executable}' -c"
        commands = {
            name: ["sh", "-c", f"{python} '{code} {change} m.main()' {wrong}"]
            for name, change in [
                ("`dcdt extract` with a wrong passphrase, exact mode only", exact_only),
                ("The same, as it is", ""),
            ]
        }
        report(commands, 15)


def two_cores(photo):
    """The photo is scaled to 16 megapixels, and saved without restart markers."""
    with scratch():
        PIL.Image.open(photo).resize((4608, 3456)).save("cover.jpg", quality=90)
        message_for("cover.jpg", 0.4)
        embed = [*EMBED, "cover.jpg", "-m", "msg", "-j"]
        report({f"`dcdt embed -j {n}`, 0.4 bpnzAC": [*embed, n] for n in "21"}, 4)


def folder(covers):
    with scratch():
        simulate = [DCDT, "simulate", covers, "--payload", "0.4", "-q", "-f", "-o", "out"]
        report({f"`dcdt simulate -j {n}`, a folder": [*simulate, "-j", n] for n in "21"}, 2)


def scale(photo):
    """Tiles the middle of the photo, so that every size has the same content."""
    pixels = np.asarray(PIL.Image.open(photo).convert("RGB"))
    tile = pixels[len(pixels) // 2 - 500 :][:1008, :1200]
    heading("Megapixels", "`embed` at 0.1 bpnzAC: s", "MB", "`extract`: s", "MB")
    for down, across in [(1, 1), (5, 2), (10, 10)]:
        with scratch():
            PIL.Image.fromarray(np.tile(tile, (down, across, 1))).save(
                out := io.BytesIO(), "JPEG", quality=90
            )
            Path("cover.jpg").write_bytes(out.getvalue())
            message_for("cover.jpg", 0.1)
            megapixels = f"{down * across * tile[..., 0].size / 1e6:.1f}"
            round_trip(megapixels, [*EMBED, "cover.jpg", "-m", "msg"], EXTRACT)
