"""Measure how often messages survive simulated apps, and how well detectors find them.

    python scripts/survival send OUT ORIGINALS...     embed, and send through every channel
    python scripts/survival peer OUT PYTHON           the same for blind-watermark
    python scripts/survival table OUT                 print what those found
    python scripts/survival detect OUT DETECTOR...    score the files that `send` left

Each step goes on where it stopped. The detectors' covers are Pillow's own files.
"""

import io
import json
import os
import subprocess
import warnings
from collections import defaultdict
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import apps
import click
import numpy as np
import PIL.Image
from PIL import ImageCms, ImageOps

import dcdt_cli as dcdt

SIDE = 1280
QUALITIES = {"recompression": 35, "resizing": 85}
# For each case: its level, its bytes given an inspection, and its channels.
CASES = {
    "advised": ("recompression", lambda found: max(found.advised_bytes, 300), apps.SAVES),
    "full": ("recompression", lambda found: found.capacity_bytes, apps.SAVES[5::2]),
    "resizing": (
        "resizing",
        lambda _: 200,
        apps.SAVES + apps.HARSHER + apps.OTHER_TOOLS + apps.BEYOND,
    ),
}
PEER_BYTES = 32
PEER_CHANNELS = ["jpeg 70", "mozjpeg 80", "jpeg 80, jpeg 70", "webp 80", "lanczos 1000, jpeg 80"]


def saved(out, folder, name):
    (out / folder).mkdir(parents=True, exist_ok=True)
    return out / folder / name


def save_plain(path, out, name):
    """Pillow's own files, and as a null control those that it makes of a slightly moved picture."""
    picture = ImageOps.exif_transpose(PIL.Image.open(path))
    if profile := picture.info.get("icc_profile"):
        srgb = ImageCms.createProfile("sRGB")
        picture = ImageCms.profileToProfile(picture, io.BytesIO(profile), srgb)
    size = [int(side * SIDE / max(picture.size) + 0.5) for side in picture.size]
    plain = picture.convert("RGB").resize(size, PIL.Image.LANCZOS)
    moved = picture.convert("RGB").resize(size, PIL.Image.LANCZOS, (0.15, 0.15, *picture.size))
    for level, quality in QUALITIES.items():
        plain.save(saved(out, f"plain-{level}", name), quality=quality)
        moved.save(saved(out, f"null-{level}", name), quality=quality)


def psnr(one, other):
    first, second = (
        np.asarray(PIL.Image.open(path).convert("RGB"), float) for path in (one, other)
    )
    return float(10 * np.log10(255**2 / np.mean(np.square(first - second))))


def margin_used(data, message, out):
    """The share of the margin that a trip took, or None if the message was lost."""
    (out / "arrived").write_bytes(data)
    (row,) = dcdt.extract_paths(out / "arrived", quiet=True, jobs=1)
    assert row.get("message", message) == message
    return row.get("margin_used")


def send_one(path, out, name, cases):
    save_plain(path, out, name)
    covers = {level: dcdt.read(path, resize=SIDE, quality=q) for level, q in QUALITIES.items()}
    for case in cases:
        level, size_for, channels = CASES[case]
        found = dcdt.inspect(covers[level], survive=level, jobs=1)
        message = os.urandom(size_for(found))
        row = {"case": case, "bytes": len(message), **found.fields()}
        try:
            stego = dcdt.embed(covers[level], message, survive=level, jobs=1)
        except dcdt.CapacityError as error:
            yield row | {"refused": str(error)}
            continue
        dcdt.write(stego, file := saved(out, case, name))
        used = {c: margin_used(apps.through(c, file.read_bytes()), message, out) for c in channels}
        yield row | {"psnr": psnr(file, out / f"plain-{level}" / name), "used": used}


@click.group(help=__doc__)
def main():
    warnings.simplefilter("ignore")


@main.command()
@click.argument("out", type=Path)
@click.argument("originals", type=Path, nargs=-1)
@click.option("--case", "cases", type=click.Choice(list(CASES)), multiple=True)
def send(out, originals, cases):
    for path in originals:
        name = f"{path.parent.name}-{path.stem}"
        if not (result := saved(out, "results", f"{name}.json")).exists():
            result.write_text(json.dumps(list(send_one(path, out, f"{name}.jpg", cases or CASES))))


@main.command()
@click.argument("out", type=Path)
@click.argument("python")
@click.option("--every", default=1, help="Take one photo in so many.")
def peer(out, python, every):
    def run(*words):
        command = [python, Path(__file__).with_name("peer.py"), *map(str, words)]
        return subprocess.run(command, check=True, capture_output=True, text=True).stdout.strip()

    marked, arrived = out / "marked.png", out / "marked-arrived"
    for plain in sorted((out / "plain-resizing").iterdir())[::every]:
        if (result := saved(out, "results", f"{plain.stem}.peer.json")).exists():
            continue
        message, used = os.urandom(PEER_BYTES).hex(), {}
        run("embed", plain, marked, message)
        for channel in PEER_CHANNELS:
            arrived.write_bytes(apps.through(channel, marked.read_bytes()))
            found = run("extract", arrived, *PIL.Image.open(plain).size, PEER_BYTES)
            used[channel] = 0 if found == message else None
        row = {"case": "blind-watermark", "bytes": PEER_BYTES, "psnr": psnr(marked, plain)}
        result.write_text(json.dumps([row | {"used": used}]))


@main.command()
@click.argument("out", type=Path)
def table(out):
    cases = defaultdict(list)
    for path in sorted((out / "results").iterdir()):
        for row in json.loads(path.read_text()):
            cases[row["case"]].append(row | {"camera": path.name.partition("-")[0]})
    for case, rows in cases.items():
        sent = [row for row in rows if "used" in row]
        print(f"\n{case}: {len(sent)} of {len(rows)} photos took the message")
        for camera in sorted({row["camera"] for row in rows}):
            own = [row for row in sent if row["camera"] == camera]
            keys = [key for key in ("bytes", "advised_bytes", "capacity_bytes", "psnr") if own]
            spans = {
                k: np.percentile([row.get(k, 0) for row in own], [0, 50]).round(1) for k in keys
            }
            print(f"  {camera}, {len(own)} photos; least and median:", *spans.items())
        for channel in sent[0]["used"]:
            used = [row["used"][channel] for row in sent if row["used"][channel] is not None]
            margin = f"; median margin used {np.median(used):.0%}" if any(used) else ""
            print(f"  {channel}: {len(used)} of {len(sent)} arrived{margin}")


@main.command()
@click.argument("out", type=Path)
@click.argument("detectors", nargs=-1)
@click.option("--case", "cases", multiple=True, help="Score only these folders.")
def detect(out, detectors, cases):
    levels = {f"{kind}-{level}": level for kind in ("null", "control") for level in QUALITIES}
    levels |= {case: level for case, (level, *_) in CASES.items()}
    for case in cases or levels:
        # A detector that knows the selection channel is told the method, and about the payload.
        method = "mimic" if levels[case] == "recompression" else "dcdt-hill"
        options = {"classifier": "linear", "tiles": 256, "cache": out / "cache", "jobs": 1}
        if case.startswith("control"):  # The positive control is a plain simulated embedding.
            method = "dcdt-hill"
        else:
            options["stegos"] = out / case
        for detector in detectors:
            covers = out / f"plain-{levels[case]}"
            (row,) = dcdt.evaluate(covers, method, 0.2, detector, **options)
            tile, photo = (f"{row[k]:.1%} ± {row[f'{k}_stderr']:.1%}" for k in ("pe", "pe_photo"))
            print(f"{case}, {detector}: {tile} on a tile, {photo} on a photo", flush=True)


main()
