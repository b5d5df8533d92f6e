"""Feed the reader of surviving messages damaged files, odd pictures and hostile headers.

Each must give the very message or a documented error. A finding is reported with the number that
reproduces it: --first N --count 1.
"""

import io
import json
import random
from pathlib import Path

import click
import numpy as np
import PIL.Image

import dcdt_cli as dcdt
from dcdt_cli.envelope.anyone import Anyone
from dcdt_cli.envelope.finding import finder_of
from dcdt_cli.envelope.frame import Header
from dcdt_cli.modes import arrival, table
from dcdt_cli.support.defaults import LEVELS

FOLDER = Path(__file__).parents[1] / "tests" / "vectors"
FROZEN = json.loads((FOLDER / "v3-surviving.json").read_text())
VECTORS = [vector for vector in FROZEN if not vector["passphrase"]]
SIDES = [1, 2, 7, 15, 16, 17, 31, 33, 299, 300, 897, 1279, 2048]
MODES = {"JPEG": ["L", "RGB", "CMYK"], "PNG": ["1", "L", "P", "RGB", "RGBA"], "WEBP": ["RGB"]}


def damaged(data, rng):
    data = bytearray(data)
    for _ in range(rng.choice([1, 2, 8])):
        at = rng.randrange(rng.choice([200, len(data)]))
        data[at : at + rng.choice([0, 1, 1, 50])] = rng.randbytes(rng.choice([0, 1, 1]))
    return bytes(data)


def edited(data, rng):
    """The picture at an odd size or with a piece painted over, in any form that a file can have."""
    picture = PIL.Image.open(io.BytesIO(data)).convert("RGB")
    if rng.random() < 0.6:
        size = rng.sample([rng.choice(SIDES), rng.choice(SIDES[:9])], 2)
        picture = picture.resize(size) if rng.random() < 0.5 else picture.crop((0, 0, *size))
    else:
        picture.paste(
            rng.choice(["black", "white", "red"]), (0, 0, *rng.choices(range(1, 60), k=2))
        )
    kind = rng.choice([*MODES])
    options = {"quality": rng.choice([1, 35, 80, 100]), "subsampling": rng.randrange(3)}
    picture.convert(rng.choice(MODES[kind])).save(out := io.BytesIO(), kind, **options)
    return out.getvalue()


def try_header(data, rng):
    """Anyone can write a preamble that has no passphrase, so its header may say anything."""
    picture, finder = arrival.Arrival(arrival.decode(data)), finder_of(Anyone())
    length = rng.choice([0, 1, rng.randrange(600), 4096, 4097, 1 << 26])
    for level in map(table.level, LEVELS):
        if place := next(level.places(picture, finder.key), None):
            body = place.read_body(Header(rng.randrange(32), False, length), rng.randbytes(32))
            assert body is None or len(body.data) == length + 16


def try_file(rng):
    """Returns whether the message was found."""
    vector = rng.choice(VECTORS)
    data = (FOLDER / vector["file"]).read_bytes()
    if rng.random() < 0.15:
        try_header(data, rng)
        return False
    try:
        found = dcdt.extract(rng.choice([damaged, edited, edited])(data, rng), jobs=1)
    except (dcdt.ImageError, dcdt.NoMessageError):
        return False
    assert found.hex() == vector["message"]
    return True


def fuzz(first, count):
    """How many messages were found."""
    found = 0
    for number in range(first, first + count):
        try:
            with np.errstate(divide="raise", invalid="raise"):
                found += try_file(random.Random(number))
        except Exception as error:
            error.add_note(f"on input {number}")
            raise
    return found


@click.command(help=__doc__)
@click.option("--first", default=0)
@click.option("--count", default=5000)
def main(first, count):
    print(f"{count} inputs, no finding; {fuzz(first, count)} gave the message")


if __name__ == "__main__":
    main()
