"""dcdt embed"""

import sys

from dcdt_cli.batch.inputs import STREAM, check_stdin_once
from dcdt_cli.commands.support import cover_options, passphrase_options, run_options
from dcdt_cli.commands.support.parsing import bundle, command, option
from dcdt_cli.commands.support.passphrase_options import PassphraseOptions
from dcdt_cli.commands.support.run_options import Run
from dcdt_cli.errors import UsageError
from dcdt_cli.files import read_at_most
from dcdt_cli.limits import MAX_MESSAGE_BYTES
from dcdt_cli.message import frame
from dcdt_cli.message.sender import CodeOptions
from dcdt_cli.workflows.covers import CoverOptions
from dcdt_cli.workflows.embed import EmbedOptions, embed_files
from dcdt_cli.workflows.stego_files import StegoOutputs

_IRREGULAR = (
    "its encoder has habits that dcdt can't repeat, so someone who knows that encoder"
    " could tell that the file was rewritten"
)


@command(
    "embed",
    "dcdt embed cover.jpg -m msg.bin -p          writes cover.stego.jpg",
    "echo hello | dcdt embed cover.jpg -m - -o out.jpg",
    "dcdt embed photos/ -m msg.bin -o stegos/ --passphrase-file key.txt",
    "dcdt embed photo.png --quality 90 -m msg.bin -p",
)
@run_options.inputs("COVER")
@option("-m", "--message", required=True, metavar="FILE", help="The file to hide; - for stdin.")
@passphrase_options.passphrase
@cover_options.stego_outputs
@cover_options.for_embedding
@bundle("code", CodeOptions, cover_options.max_payload, cover_options.height)
@run_options.run(run_options.force, run_options.skip_existing)
def embed(
    inputs: tuple[str, ...],
    message: str,
    passphrase: PassphraseOptions,
    outputs: StegoOutputs,
    covers: CoverOptions,
    code: CodeOptions,
    run: Run,
) -> int:
    """Hide a message in a photo.

    A cover is the photo to hide it in. Give a file, a folder, or - for stdin. The result is saved
    only after the message has been read back from it.

    The message does not survive recompression or resizing, and whoever has the cover can see the
    changes.
    """
    check_stdin_once(*inputs, message, passphrase.file)
    content = frame.Content.of(_read_message(message))
    options = EmbedOptions(content, message, covers, code, outputs)
    outcomes = embed_files(run.batch, inputs, options, passphrase.resolve(confirm=True))
    for number, (task, report) in enumerate(run.console.not_skipped(outcomes)):
        if not report.encrypted and not number:
            run.console.warn("no passphrase, so anyone can extract the message; set one with -p")
        if not report.reproducible:
            run.console.warn(f"{task.source.path}: {_IRREGULAR}")
        size, changes = len(content.message), report.changes
        fields = {"bytes": size, "compressed": content.compressed, "height": report.height}
        summary = f"{size} bytes, {changes.bpnzac:.3g} bpnzAC, {changes.changes} changes"
        run.console.report(task, fields | changes._asdict(), summary)
    return run.console.status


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
