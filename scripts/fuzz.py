"""Feed damaged JPEGs and hostile message frames to the parsers.

Each must be refused with the documented error, or else be handled consistently. A finding is
reported with the number that reproduces it: --first N --count 1.
"""

import contextlib
import io
import random
import shutil
import subprocess
import zlib

import click
import numpy as np
import PIL.Image
from sample_cover import landscape

import dcdt_cli as dcdt
from dcdt_cli.coding import stc
from dcdt_cli.distortion import symmetric
from dcdt_cli.jpeg import markers, writer
from dcdt_cli.jpeg.image import planes_of, with_coefficients
from dcdt_cli.keystream import subkey
from dcdt_cli.message import frame, keys, preamble


def seed_files():
    picture, files = PIL.Image.fromarray(landscape(43, 59)), []
    kinds = [
        {},
        {"optimize": True},
        {"progressive": True},
        {"restart_marker_blocks": 1, "quality": 98},
    ]
    for mode in ("L", "RGB", "CMYK"):
        for options in kinds:
            picture.convert(mode).save(out := io.BytesIO(), "JPEG", **options)
            files.append(out.getvalue())
    picture.save(out := io.BytesIO(), "MPO", save_all=True, append_images=[picture])
    files.append(out.getvalue())
    for options in ("", "-progressive", "-restart 2B") if shutil.which("jpegtran") else ():
        command = ["jpegtran", "-arithmetic", *options.split()]
        files.append(
            subprocess.run(command, input=files[4], capture_output=True, check=True).stdout
        )
    return files


def mutated(data, rng):
    segments, data = markers.parse(data).segments, bytearray(data)
    for _ in range(rng.choice([1, 1, 2, 5])):
        segment = rng.choice(segments)
        near = min(segment.start + rng.randrange(24), len(data))
        at = rng.choice([near, near, rng.randrange(len(data) + 1)])
        kind = rng.random()
        if kind < 0.65:
            data[at : at + 1] = [rng.choice([0, 1, 2, 4, 17, 63, 64, 255, rng.randrange(256)])]
        elif kind < 0.75:
            del data[at : at + rng.choice([1, 2, 30, 10_000])]
        elif kind < 0.85:
            data[at:at] = rng.choice(
                [b"\xff\xd9", b"\xff\xd0", b"\xff", b"\xff\0", rng.randbytes(3)]
            )
        elif kind < 0.93:
            place = rng.choice(segments).start
            data[place:place] = data[segment.start : segment.end]
        else:
            del data[segment.start : segment.end]
    return bytes(data)


def try_file(data):
    """Returns whether the file was accepted."""
    try:
        image = dcdt.read(data)
    except dcdt.ImageError:
        return False
    assert writer.is_reproducible(image) == (writer.encode(image) == data)
    if all(plane.locked is None for plane in planes_of(image)):
        with contextlib.suppress(dcdt.CapacityError):
            image = dcdt.simulate(image, 0.5, seed=0, channels="all")
    again = dcdt.read(writer.encode(image))
    assert all(map(np.array_equal, image.coefficients, again.coefficients))
    return True


def try_frame(cover, rng):
    """Embed a header and a body that are authentic but need make no sense, and extract."""
    message = rng.randbytes(rng.randrange(20)) * rng.choice([1, 500])
    content = bytearray(zlib.compress(message, wbits=-15))
    header = bytearray(frame.Header(6, False, True, len(content)).pack())
    part = rng.choice([header, content, bytearray(1)])
    part[rng.randrange(len(part))] = rng.randrange(256)
    salt = rng.randbytes(keys.SALT_BYTES)
    key = keys.derive(None, salt)
    body = frame.seal(bytes(content), frame.parse(bytes(header)) or frame.Header(0, 0, 0, 0), key)

    def put(code, values, data, fixed=None):
        costs = symmetric(np.ones(len(values), np.float32))
        stc.embed(code, values, costs, np.unpackbits(np.frombuffer(data, np.uint8)), fixed=fixed)

    values = cover.coefficients[0].flatten()
    sample = preamble.positions(len(values), preamble.strides(len(values))[0])
    chosen = values[sample]
    try:
        put(preamble.CODE, chosen, salt + frame.mask(header, key))
        values[sample] = chosen
        put(stc.Code(subkey(key, "dcdt code"), 8 * len(body), 6), values, body, sample)
        found = dcdt.extract(
            with_coefficients(cover, [values.reshape(cover.coefficients[0].shape)])
        )
    except (dcdt.NoMessageError, stc.UnsolvableError):
        return False
    assert found == (zlib.decompress(content, -15) if header[1] & 0x20 else content)
    return True


def fuzz(first, count):
    """How many files and how many frames were accepted. One input in ten is a frame."""
    files, accepted = seed_files(), [0, 0]
    cover = dcdt.read(files[0])
    for number in range(first, first + count):
        rng = random.Random(number)
        try:
            if number % 10:
                accepted[0] += try_file(mutated(rng.choice(files), rng))
            else:
                accepted[1] += try_frame(cover, rng)
        except Exception as error:
            error.add_note(f"on input {number}")
            raise
    return accepted


@click.command(help=__doc__)
@click.option("--first", default=0)
@click.option("--count", default=20_000)
def main(first, count):
    files, frames = fuzz(first, count)
    print(f"{count} inputs, no finding; {files} files and {frames} frames were accepted")


if __name__ == "__main__":
    main()
