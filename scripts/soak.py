"""Long checks: that no message is ever lost, and that a batch leaks neither files nor memory."""

import io
import os
import resource
import subprocess
import sys
import tempfile
import warnings
from collections import Counter
from pathlib import Path

import click
import numpy as np
import PIL.Image
import skimage.data

import dcdt_cli as dcdt
from dcdt_cli.costs.methods import METHODS

PHOTOS = [skimage.data.astronaut(), skimage.data.coffee(), skimage.data.chelsea()]


def random_cover(rng):
    photo = PHOTOS[rng.integers(len(PHOTOS))]
    height, width = rng.integers(40, 200, 2)
    top, left = rng.integers(len(photo) - height), rng.integers(photo.shape[1] - width)
    pixels = photo[top : top + height, left : left + width].copy()
    if rng.random() < 0.25:  # a flat area, as in a screenshot or a blown-out sky
        pixels[: rng.integers(height)] = 255
    options = [{}, {"optimize": True}, {"progressive": True}, {"restart_marker_rows": 1}][
        rng.integers(4)
    ]
    options |= {"quality": int(rng.integers(50, 101)), "subsampling": int(rng.integers(3))}
    picture = PIL.Image.fromarray(pixels).convert(rng.choice(["L", "RGB", "RGB", "CMYK"]))
    picture.save(out := io.BytesIO(), "JPEG", **options)
    return out.getvalue()


def soak_embeds(count, seed):
    rng, tally = np.random.default_rng(seed), Counter()
    while tally["embeds"] < count:
        cover = dcdt.read(random_cover(rng))
        options = {
            "method": rng.choice([None, *METHODS]),
            "channels": rng.choice(["luma", "all"]),
            "max_payload": rng.choice([0.5, 0.5, 0.5, 3]),
        }
        most = dcdt.capacity(cover, **options)
        if not most:
            continue
        message = rng.bytes(most if rng.random() < 0.5 else rng.integers(most + 1))
        passphrase = "soak" if rng.random() < 0.01 else None
        stego = dcdt.embed(cover, message, passphrase, height=rng.integers(6, 13), **options)
        dcdt.write(stego, file := io.BytesIO())
        lost = dcdt.extract(dcdt.read(file.getvalue()), passphrase) != message
        tally.update({"embeds": 1, "at full capacity": len(message) == most, "lost": int(lost)})
    print(", ".join(f"{number} {what}" for what, number in tally.items()))
    return not tally["lost"]


def resident_megabytes(pid):
    """Of a process and its children (Linux)."""
    pids = [pid, *Path(f"/proc/{pid}/task/{pid}/children").read_text().split()]
    pages = sum(int(Path(f"/proc/{pid}/statm").read_text().split()[1]) for pid in pids)
    return pages * resource.getpagesize() / 1e6


def soak_batch(count):
    rng = np.random.default_rng(1)
    with tempfile.TemporaryDirectory() as folder:
        os.mkdir(covers := Path(folder, "covers"))
        for number in range(count):
            while dcdt.capacity(dcdt.read(data := random_cover(rng))) < 8:
                pass
            (covers / f"{number:05}.jpg").write_bytes(data)
        Path(folder, "msg").write_bytes(b"a soak")
        command = [sys.executable, "-m", "dcdt_cli", "embed", "covers", "--json", "-q"]
        command += ["-m", "msg", "-o", "out"]
        with subprocess.Popen(
            command,
            cwd=folder,
            stdout=subprocess.PIPE,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (64, 64)),
        ) as child:
            marks = (count // 5, count // 2, 9 * count // 10)
            sizes = [
                resident_megabytes(child.pid) for n, _ in enumerate(child.stdout) if n in marks
            ]
        intact = sum(
            dcdt.extract(dcdt.read(path)) == b"a soak" for path in Path(folder, "out").iterdir()
        )
    print(
        f"{intact} of {count} files intact with 64 descriptors;",
        "MB in use at 20%, 50% and 90%:",
        *map(round, sizes),
    )
    return child.returncode == 0 and intact == count and sizes[-1] < 1.1 * sizes[0]


@click.command(help=__doc__)
@click.option("--embeds", default=5000)
@click.option("--files", default=2000)
@click.option("--seed", default=0)
def main(embeds, files, seed):
    warnings.filterwarnings("ignore", category=dcdt.HazardWarning)
    sys.exit(not all([soak_embeds(embeds, seed), soak_batch(files)]))


if __name__ == "__main__":
    main()
