"""Feed damaged JPEGs and hostile message frames to the parsers.

Each must be refused with the documented error, or else be handled consistently. A finding is
reported with the number that reproduces it: --first N --count 1.
"""

import contextlib
import io
import os
import random
import shutil
import subprocess
import tempfile
import zlib

import click
import numpy as np
import odd_files
import PIL.Image
from cryptography.hazmat.primitives.ciphers.aead import ChaCha20Poly1305
from sample_cover import landscape

import dcdt_cli as dcdt
from dcdt_cli.coding import stc
from dcdt_cli.coding.distortion import symmetric
from dcdt_cli.coding.pruning import choose_pruning
from dcdt_cli.coding.trellis import UnsolvableError
from dcdt_cli.envelope import frame, keys
from dcdt_cli.envelope.anyone import Anyone
from dcdt_cli.envelope.content import PLAIN_VERSION
from dcdt_cli.jpeg import crosscheck, markers, metadata, writer
from dcdt_cli.jpeg.image import planes_of, with_coefficients
from dcdt_cli.modes.exact import preamble
from dcdt_cli.support.keystream import subkey

SHORT_SCRIPTS = [
    "0 1 2: 0 0 0 1; 0: 1 63 0 0;",
    "0 1 2: 0 0 0 0; 0: 1 20 0 1; 0: 1 9 1 0; 1: 1 63 0 2;",
]


def saved(picture, kind="JPEG", **options):
    picture.save(out := io.BytesIO(), kind, **options)
    return out.getvalue()


def rewritten(data, *options):
    command = ["jpegtran", *options]
    return subprocess.run(command, input=data, capture_output=True, check=True).stdout


def coded_files():
    """Make a small file in each kind of coding."""
    picture = PIL.Image.fromarray(landscape(43, 59))
    kinds = [
        {},
        {"optimize": True},
        {"progressive": True},
        {"restart_marker_blocks": 1, "quality": 98},
    ]
    files = [
        saved(picture.convert(mode), **kind) for mode in ("L", "RGB", "CMYK") for kind in kinds
    ]
    files.append(saved(picture, "MPO", save_all=True, append_images=[picture]))
    if shutil.which("jpegtran"):
        colour = saved(picture)
        for options in ("", "-progressive", "-restart 2B"):
            files.append(rewritten(colour, "-arithmetic", *options.split()))
        for script in SHORT_SCRIPTS:
            with tempfile.NamedTemporaryFile("w", buffering=1) as file:
                print(script, file=file)
                files.append(rewritten(colour, "-scans", file.name))
                files.append(rewritten(colour, "-arithmetic", "-scans", file.name))
    return files


def with_metadata(picture, preview, rng):
    """Give a file pointers to a preview, or metadata of the kinds that dcdt looks into."""
    order = rng.choice("<>")
    if rng.random() < 0.75:
        return rng.choice(list(odd_files.WITH_POINTERS.values()))(picture, preview, order)
    exif = rng.choice([odd_files.gps_exif, odd_files.adobe_rgb_exif])(order)
    others = odd_files.xmp('exif:GPSLatitude="48,51.5N">'), odd_files.jumbf(b"c2pa")
    return odd_files.inserted(picture, exif, *others) + odd_files.inserted(preview, exif)


def mutated(data, rng):
    """Damage a file anywhere, but mostly at the start of a segment."""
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


def with_damaged_metadata(data, rng):
    """Overwrite numbers in the metadata and the trailer, often with positions in the file."""
    layout, data = markers.parse(data), bytearray(data)
    end = layout.scans[-1].end
    places = [*range(6, layout.segments[0].end), *range(end + 2, len(data))]
    places = [at for at in places if data[at]] or places  # Zeros are mostly filler.
    for _ in range(rng.choice([1, 2, 5, 20])):
        near_end = end + rng.randrange(-30, 60)
        value = rng.choice([0, 1, 4, 8, 13, 2**32 - 1, near_end, rng.randrange(len(data))])
        size, at = rng.choice([1, 2, 4, 4]), rng.choice(places) - rng.choice([0, 0, 1, 2, 3])
        data[at : at + size] = (value % 256**size).to_bytes(size, rng.choice(["little", "big"]))
    return bytes(data)


def hostile_file(files, rng):
    data, kind = rng.choice(files), rng.random()
    if kind < 0.3:
        return with_damaged_metadata(with_metadata(data, files[0], rng), rng)
    if kind < 0.55:
        odd = rng.choice(list(odd_files.ODDITIES.values()))(data)
        with contextlib.suppress(dcdt.ImageError):  # A short script needs its end marker.
            return mutated(odd, rng)
    return mutated(data, rng)


def changed(image):
    """Simulate embedding, unless the image has no room or its script locks the luminance."""
    refusals = [dcdt.CapacityError]
    if planes_of(image)[0].locked is not None:
        refusals.append(dcdt.ImageError)
    with contextlib.suppress(*refusals):
        return dcdt.simulate(image, 0.5, seed=0, channels="all")
    return image


@contextlib.contextmanager
def nothing_on_stderr():
    """Fail if anything, a C library included, writes to stderr."""
    with tempfile.TemporaryFile() as file, os.fdopen(os.dup(2)) as real:
        os.dup2(file.fileno(), 2)
        try:
            yield
        finally:
            os.dup2(real.fileno(), 2)
        file.seek(0)
        text = file.read()
    assert not text, text


def read_back(image):
    again = dcdt.read(writer.encode(image))
    assert all(map(np.array_equal, image.coefficients, again.coefficients))
    return again


def try_file(data):
    """Check all that dcdt does with a file, and return whether it was accepted."""
    try:
        image = dcdt.read(data)
    except dcdt.ImageError:
        return False
    assert writer.is_reproducible(image) == (writer.encode(image) == data)
    stego = changed(image)
    again = read_back(stego)
    with nothing_on_stderr():
        crosscheck.libjpeg_disagrees(again)
    for question in (metadata.has_location, metadata.is_signed, writer.has_stale_picture):
        assert isinstance(question(image), bool)
    bare = read_back(metadata.stripped(stego))
    assert not metadata.is_signed(bare)
    assert not writer.has_stale_picture(bare)
    return True


def try_frame(cover, rng):
    """Embed a header and a body that are authentic but need make no sense, and extract."""
    message = rng.randbytes(rng.randrange(20)) * rng.choice([1, 500])
    content = bytearray(zlib.compress(message, wbits=-15))
    header = bytearray(frame.Header(6, True, len(content)).pack())
    part = rng.choice([header, content, bytearray(1)])
    part[rng.randrange(len(part))] = rng.randrange(256)
    salt = rng.randbytes(keys.SALT_BYTES)
    key = Anyone().wrap(salt).key
    body = ChaCha20Poly1305(subkey(key, "dcdt body")).encrypt(bytes(12), content, header)
    start = salt + bytes(a ^ b for a, b in zip(header, subkey(key, "dcdt header"), strict=False))

    def put(code, values, data, fixed=()):
        costs = symmetric(np.ones(len(values), np.float32))
        fixed = np.array(fixed, np.intp)
        pruning, kept = choose_pruning(costs, code.bits), stc.Fixed(fixed, values[fixed])
        found = stc.survey(code, values, costs, pruning, kept)
        stc.solve(found, values, np.unpackbits(np.frombuffer(data, np.uint8)))

    values = cover.coefficients[0].flatten()
    sample = preamble.positions(len(values), preamble.strides(len(values))[0])
    chosen = values[sample]
    try:
        put(preamble.code(len(start)), chosen, start)
        values[sample] = chosen
        put(stc.Code(subkey(key, "dcdt code"), 8 * len(body), 6), values, body, sample)
        found = dcdt.extract(
            with_coefficients(cover, [values.reshape(cover.coefficients[0].shape)])
        )
    except (dcdt.NoMessageError, UnsolvableError):
        return False
    packed = content if header[0] == PLAIN_VERSION else content[1:]
    assert found == (zlib.decompress(packed, -15) if header[1] & 0x20 else packed)
    return True


def fuzz(first, count):
    """How many files and how many frames were accepted. One input in ten is a frame."""
    files, accepted = coded_files(), [0, 0]
    cover = dcdt.read(files[0])
    for number in range(first, first + count):
        rng = random.Random(number)
        try:
            if number % 10:
                accepted[0] += try_file(hostile_file(files, rng))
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
