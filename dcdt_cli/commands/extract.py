"""dcdt extract"""

import base64
import os
from functools import partial
from typing import Any

import click

from dcdt_cli.batch import paths
from dcdt_cli.batch.paths import STREAM, Input
from dcdt_cli.commands.support import console, options, passphrase, per_image
from dcdt_cli.errors import DcdtError, UsageError
from dcdt_cli.job import attempt
from dcdt_cli.jpeg import reader
from dcdt_cli.message import receiver
from dcdt_cli.text import is_control


@click.command(
    epilog="""\b
Examples:
  dcdt extract cover.stego.jpg -p
  dcdt extract cover.stego.jpg -o msg.bin --passphrase-file key.txt
  dcdt extract stegos/ -o messages/"""
)
@click.argument("stegos", nargs=-1, required=True, type=options.PATH, metavar="STEGO...")
@click.option("-o", "--output", type=options.OUTPUT, help="A file or a folder.  [default: stdout]")
@passphrase.options
@options.together(options.force, options.skip_existing, options.common)
def extract(stegos: tuple[str, ...], output: str | None, **given: Any) -> int:
    """Recover a message. Only the stego image and the passphrase are needed."""
    run = options.take_run(given)
    if STREAM in stegos and given["passphrase_file"] == STREAM:
        raise UsageError("standard input can be read only once")
    inputs = paths.find_inputs(stegos)
    to_stdout = output in (None, STREAM)
    if to_stdout and len(inputs) > 1 and not run.console.as_json:
        raise UsageError("with several inputs, give a folder with -o, or --json")
    typed, key_file = given["passphrase"], given["passphrase_file"]
    if to_stdout:
        tasks, run = [per_image.Task(s) for s in inputs], run._replace(skip_existing=False)
    else:
        tasks = per_image.plan(run, inputs, (output, ".bin"), also_read=[key_file])
    secret = passphrase.obtain(typed, key_file, not per_image.is_futile(run, tasks), confirm=False)
    recover = partial(_recover, secret, run.batch.threads_for(len(inputs)))
    if not to_stdout:
        return per_image.execute(run, tasks, Input.read, partial(_as_file, recover), "extract")
    if run.console.as_json:
        return per_image.execute(run, tasks, Input.read, partial(_as_json, recover), "extract")

    message = attempt(lambda: _fit_for_stdout(recover(inputs[0].read())))
    if isinstance(message, DcdtError):
        run.console.fail(inputs[0].path, message)
    else:
        console.write(message)
    return run.console.status


def _recover(secret: str | None, threads: int, data: bytes) -> bytes:
    return receiver.extract(reader.decode(data), secret, threads)


def _as_file(recover: partial[bytes], data: bytes) -> per_image.Made:
    message = recover(data)
    return per_image.Made([message], {"bytes": len(message)}, f"{len(message)} bytes")


def _as_json(recover: partial[bytes], data: bytes) -> per_image.Made:
    message = recover(data)
    fields = {"bytes": len(message), "message_base64": base64.b64encode(message).decode()}
    return per_image.Made([], fields, "")


def _fit_for_stdout(message: bytes) -> bytes:
    """A terminal gets only plain text, and a final newline."""
    if not os.isatty(1):
        return message
    text = message.decode(errors="surrogateescape").replace("\r\n", "\n")
    if any(is_control(c) for c in set(text) - {"\n", "\t"}):
        raise UsageError(f"the message is {len(message)} bytes of binary data; give -o FILE")
    return message if text.endswith("\n") or not text else message + b"\n"
