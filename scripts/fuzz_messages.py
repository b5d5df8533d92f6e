"""Feed authentic but hostile messages to the parsers of format version 2.

Each must be refused with the documented error, or else be restored inside its folder. A finding is
reported with the number that reproduces it: --first N --count 1.
"""

import random
import tempfile
import zlib
from pathlib import Path

import click

import dcdt_cli as dcdt
from dcdt_cli.envelope import attachment_files, attachments, frame
from dcdt_cli.envelope.anyone import Anyone
from dcdt_cli.envelope.content import Content, Kind, unpack
from dcdt_cli.envelope.joining import join
from dcdt_cli.envelope.parts import PartSet

NAMES = ["a", "b", "é", "a b", "-f", "\x1b[2J", "\\", "..."]


def mutated(data, rng):
    data = bytearray(data)
    for _ in range(rng.choice([0, 1, 1, 2, 4])):
        at = rng.randrange(len(data) + 1)
        new = rng.choice([b"", b"/", b".", b"..", b"../", b"\0", b"\xff", rng.randbytes(1)])
        data[at : at + rng.choice([0, len(new), len(new), 3])] = new
    return bytes(data)


def hostile_content(rng):
    entries = {
        "/".join([f"{n}", *rng.choices(NAMES, k=rng.randrange(3))]): rng.choice(
            [None, b"", rng.randbytes(5), bytes(200)]
        )
        for n in range(rng.randrange(4))
    }
    data = mutated(attachments.encode(entries).data, rng)
    compressed = rng.random() < 0.3
    packed = zlib.compress(data, wbits=-15) if compressed else data
    whole = bytes([Kind.ATTACHMENTS]) + packed
    return Content(mutated(whole, rng) if rng.random() < 0.2 else whole, compressed, 2)


def gathered(whole, rng):
    """Cut content into parts, damage one of them, and gather them without any image between."""
    part_set = PartSet(rng.randbytes(16), rng.choice([1, 2, 10]))
    cuts = sorted(rng.randint(0, len(whole.packed)) for _ in range(part_set.count - 1))
    pieces = [whole.packed[a:b] for a, b in zip([0, *cuts], [*cuts, None], strict=True)]
    parts = [part_set.part(index, piece, whole.compressed) for index, piece in enumerate(pieces)]
    victim = rng.randrange(len(parts))
    parts[victim] = parts[victim]._replace(packed=mutated(parts[victim].packed, rng))
    preambles = [[frame.seal(whole, Anyone().wrap(salt), 6)[0]] for salt in part_set.salts]
    joined = join(preambles, Anyone(), lambda wanted: [parts[n] for n, _ in wanted], 1)
    if not joined:
        raise dcdt.NoMessageError
    return unpack(joined.content)


def try_message(rng):
    """Returns whether the message was accepted."""
    content = hostile_content(rng)
    try:
        message = gathered(content, rng) if rng.random() < 0.2 else unpack(content)
        found = attachments.in_message(message)
    except dcdt.NoMessageError:
        return False
    with tempfile.TemporaryDirectory() as outer:
        into = Path(outer, "a", "b", "into")
        attachment_files.restore(found, into, force=False, warn=print)
        written = {path: path.read_bytes() for path in Path(outer).rglob("*") if path.is_file()}
    assert written == {into / name: data for name, data in found.items() if data is not None}
    return True


def fuzz(first, count):
    """How many messages were accepted."""
    accepted = 0
    for number in range(first, first + count):
        try:
            accepted += try_message(random.Random(number))
        except Exception as error:
            error.add_note(f"on input {number}")
            raise
    return accepted


@click.command(help=__doc__)
@click.option("--first", default=0)
@click.option("--count", default=50_000)
def main(first, count):
    print(f"{count} inputs, no finding; {fuzz(first, count)} were accepted")


if __name__ == "__main__":
    main()
