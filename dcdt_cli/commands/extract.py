"""dcdt extract"""

import base64
import os

from dcdt_cli.batch.inputs import STREAM, check_stdin_once
from dcdt_cli.commands.support import passphrase_options, run_options
from dcdt_cli.commands.support.console import Console
from dcdt_cli.commands.support.parsing import OUTPUT, command, option
from dcdt_cli.commands.support.passphrase_options import PassphraseOptions
from dcdt_cli.commands.support.run_options import Run
from dcdt_cli.errors import UsageError
from dcdt_cli.text import is_control
from dcdt_cli.workflows.extract import extract_files


@command(
    "extract",
    "dcdt extract cover.stego.jpg -p",
    "dcdt extract cover.stego.jpg -o msg.bin --passphrase-file key.txt",
    "dcdt extract stegos/ -o messages/",
)
@run_options.inputs("STEGO")
@option("-o", "--output", type=OUTPUT, help="A file or a folder.  [default: stdout]")
@passphrase_options.passphrase
@run_options.run(run_options.force, run_options.skip_existing)
def extract(
    inputs: tuple[str, ...], output: str | None, passphrase: PassphraseOptions, run: Run
) -> int:
    """Recover a hidden message.

    A stego image is a photo with a message in it. Only it and the passphrase are needed.
    """
    check_stdin_once(*inputs, passphrase.file)
    console, output = run.console, None if output == STREAM else output
    raw = output is None and not console.as_json
    outcomes = extract_files(run.batch, inputs, output, passphrase.resolve(), just_one=raw)
    for task, (size, message) in console.not_skipped(outcomes):
        if message is None:
            console.report(task, {"bytes": size}, f"{size} bytes")
        elif raw:
            _print_message(console, task.source.path, message)
        else:
            encoded = base64.b64encode(message).decode()
            console.report(task, {"bytes": size, "message_base64": encoded}, "")
    return console.status


def _print_message(console: Console, path: str, message: bytes) -> None:
    """A terminal gets only plain text, with a final newline."""
    if os.isatty(1):
        text = message.decode(errors="surrogateescape").replace("\r\n", "\n")
        if any(is_control(c) for c in set(text) - {"\n", "\t"}):
            cause = f"the message is {len(message)} bytes of binary data; give -o FILE"
            console.fail(path, UsageError(cause))
            return
        if text and not text.endswith("\n"):
            message += b"\n"
    console.write(message)
