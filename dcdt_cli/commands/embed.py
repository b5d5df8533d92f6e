"""dcdt embed"""

import sys
from functools import partial
from typing import Any

import click

from dcdt_cli.batch.paths import STREAM
from dcdt_cli.commands.support import options, passphrase, per_image, stego_files
from dcdt_cli.commands.support.covers import Covers, Loaded
from dcdt_cli.errors import DcdtError, ImageError, UsageError
from dcdt_cli.files import read_at_most
from dcdt_cli.jpeg import crosscheck, reader, writer
from dcdt_cli.limits import MAX_MESSAGE_BYTES
from dcdt_cli.message import frame, sender

_IRREGULAR = (
    "its encoder has habits that dcdt can't repeat, so someone who knows that encoder"
    " could tell that the file was rewritten"
)


@click.command(
    epilog="""\b
Examples:
  dcdt embed cover.jpg -m msg.bin -p          writes cover.stego.jpg
  echo hello | dcdt embed cover.jpg -m - -o out.jpg
  dcdt embed photos/ -m msg.bin -o stegos/ --passphrase-file key.txt
  dcdt embed photo.png --quality 90 -m msg.bin -p"""
)
@click.argument("covers", nargs=-1, required=True, type=options.PATH, metavar="COVER...")
@click.option("-m", "--message", required=True, metavar="FILE", help="What to hide; - for stdin.")
@click.option("-o", "--output", type=options.OUTPUT, help="A file, a folder, or - for stdout.")
@passphrase.options
@options.together(options.max_payload, options.height, options.embedding, options.changes)
@options.together(options.force, options.skip_existing, options.common)
def embed(
    covers: tuple[str, ...], message: str, output: str | None, changes: str | None, **given: Any
) -> int:
    """Hide a message in each cover: a file, a folder, or - for stdin.

    The result is saved only after the message has been read back from it. The message does not
    survive recompression or resizing, and whoever has the cover can see the changes.
    """
    run = options.take_run(given)
    typed, key_file = given.pop("passphrase"), given.pop("passphrase_file")
    if [*covers, message, key_file].count(STREAM) > 1:
        raise UsageError("standard input can be read only once")
    coding = {name: given.pop(name) for name in ("height", "max_payload")}
    source = Covers.of(given)
    content = _read_message(message)
    tasks = stego_files.plan(run, source, covers, output, changes, message, key_file)
    secret = passphrase.obtain(typed, key_file, not per_image.is_futile(run, tasks), confirm=True)
    threads = run.batch.threads_for(len(tasks))
    compute = partial(_embed, content, secret, coding, threads, changes is not None)
    caution = (
        None if secret else "no passphrase, so anyone can extract the message; set one with -p"
    )
    return per_image.execute(run, tasks, source.load, compute, "embed", caution, durable=True)


def _read_message(path: str) -> bytes:
    try:
        if path == STREAM:
            content = read_at_most(sys.stdin.buffer, MAX_MESSAGE_BYTES) if sys.stdin else b""
        else:
            with open(path, "rb") as file:
                content = read_at_most(file, MAX_MESSAGE_BYTES)
    except OSError as error:
        raise UsageError(f"{path}: {error.strerror}; -m takes a file, or - for stdin") from None
    if content is None:
        raise frame.too_long()
    return content


def _embed(
    message: bytes,
    secret: str | None,
    coding: dict[str, Any],
    threads: int,
    draw: bool,
    loaded: Loaded,
) -> per_image.Made:
    cover, scheme = loaded.image(), loaded.scheme
    done = sender.embed(cover, message, secret, scheme, threads=threads, **coding)
    file = writer.encode(done.stego)
    try:
        saved = reader.decode(file)
    except ImageError as error:
        raise DcdtError(
            f"the result can't be read back ({error}), which is a bug in dcdt"
        ) from None
    done.verify(saved, message, threads)
    if crosscheck.libjpeg_disagrees(saved):
        raise DcdtError("libjpeg reads the result differently, so it was not saved")

    made = stego_files.made(cover, done.stego, file, scheme, done.bits, draw)
    own = {"bytes": len(message), "compressed": done.compressed, "height": done.height}
    return made._replace(
        fields=own | made.fields,
        summary=f"{len(message)} bytes, {made.summary}",
        warning=None if writer.is_reproducible(cover) else _IRREGULAR,
    )
