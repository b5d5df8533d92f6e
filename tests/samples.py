"""Covers made at test time."""

import io
import subprocess
import sys
from functools import cache

import numpy as np
import PIL.Image
import skimage.data
from cryptography.hazmat.primitives import serialization

import dcdt_cli as dcdt
from dcdt_cli.costs.scheme import Scheme
from dcdt_cli.envelope.anyone import Anyone
from dcdt_cli.envelope.frame import Cargo
from dcdt_cli.envelope.keys import fresh_locks
from dcdt_cli.modes.exact import sender

DCDT = [sys.executable, "-m", "dcdt_cli"]
# The first lines of a script whose workers, and dcdt's, are new interpreters and not forks.
AS_ON_MACOS = """
import multiprocessing, dcdt_cli.batch.workers
multiprocessing.set_start_method("spawn", force=True)
dcdt_cli.batch.workers._FORKS = False
"""


@cache
def _astronaut():
    return skimage.data.astronaut()


def photo(height=128, width=128, colour=False, top=250, left=60):
    pixels = _astronaut()[top : top + height, left : left + width]
    return np.ascontiguousarray(pixels if colour else pixels[..., 1])


def noise(height, width, seed=0):
    return np.random.default_rng(seed).integers(0, 256, (height, width), np.uint8)


def grainy(height, width, colour=True, seed=0):
    """Soft shapes under a sensor's noise, which is never clipped."""
    rng = np.random.default_rng(seed)
    coarse = PIL.Image.fromarray(rng.integers(60, 196, (12, 12, 3), np.uint8))
    shapes = np.asarray(coarse.resize((width, height), PIL.Image.Resampling.BICUBIC))
    pixels = (shapes + rng.normal(0, 5, shapes.shape)).astype(np.uint8)
    return np.ascontiguousarray(pixels if colour else pixels[..., 1])


def encoded(pixels, kind, **options):
    out = io.BytesIO()
    PIL.Image.fromarray(pixels).save(out, kind, **options)
    return out.getvalue()


def jpeg(pixels, **options):
    return encoded(pixels, "JPEG", **options)


def cover(height=128, width=128, colour=False, **options):
    return dcdt.read(jpeg(photo(height, width, colour), **options))


def to_bytes(image):
    out = io.BytesIO()
    dcdt.write(image, out)
    return out.getvalue()


def random_bytes(count, seed=0):
    return np.random.default_rng(seed).bytes(count)


def change(before, after):
    return after.coefficients[0] - before.coefficients[0]


def tool(command, data):
    """Pipe `data` through one of libjpeg's programs, which must not warn."""
    done = subprocess.run(command.split(), input=data, capture_output=True, check=False)
    assert (done.returncode, done.stderr) == (0, b""), done.stderr
    return done.stdout


def fill_folder(folder, count, kind="JPEG", size=48, **options):
    folder.mkdir()
    for i in range(count):
        pixels = photo(size, size, top=200 + 37 * (i // 8), left=20 + 41 * (i % 8))
        name = f"{i:02}.{'jpg' if kind == 'JPEG' else kind.lower()}"
        (folder / name).write_bytes(encoded(pixels, kind, **options))
    return folder


def carrying(content, image=None):
    """An image with any content in it, under no key, whether or not a sender would make that."""
    plan = sender.plan(image or cover(), Cargo(content), Scheme(), 0.5, 1)
    return plan.embed(fresh_locks(Anyone(), 1), 8, 1)[:2]


def ssh_files(key, password=None):
    """The texts of an SSH key's two files."""
    lock = serialization.NoEncryption()
    if password:
        lock = (
            serialization.PrivateFormat.OpenSSH.encryption_builder().kdf_rounds(1).build(password)
        )
    secret = key.private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.OpenSSH, lock
    )
    form = serialization.Encoding.OpenSSH, serialization.PublicFormat.OpenSSH
    return secret.decode(), key.public_key().public_bytes(*form).decode() + " me@home\n"


@cache
def textured(height, width, seed=0):
    """Detail at every scale, as in foliage, with a flat sky above and one overexposed patch."""
    rng, pixels = np.random.default_rng(seed), np.full((height, width, 3), 128.0)
    for scale, depth, channels in [(2, 7, 1), (5, 14, 1), (16, 16, 1), (64, 14, 3)]:
        coarse = rng.normal(0, depth, (channels, height // scale + 1, width // scale + 1))
        planes = (PIL.Image.fromarray(plane.astype(np.float32)) for plane in coarse)
        pixels += np.dstack([plane.resize((width, height)) for plane in planes])
    pixels[: height // 4] = (150, 180, 220)
    pixels[height // 2 :, : width // 6] += (130, 110, 60)
    return pixels.clip(0, 255).astype(np.uint8)
