"""dcdt embed"""

import sys

from dcdt_cli.batch.inputs import STREAM, check_stdin_once
from dcdt_cli.commands.support import cover_options, passphrase_options, run_options
from dcdt_cli.commands.support.hazard_warnings import HazardWarnings
from dcdt_cli.commands.support.parsing import bundle, command, option
from dcdt_cli.commands.support.passphrase_options import PassphraseOptions
from dcdt_cli.commands.support.run_options import Run
from dcdt_cli.embedding import Request
from dcdt_cli.errors import UsageError
from dcdt_cli.files import read_at_most
from dcdt_cli.limits import MAX_MESSAGE_BYTES
from dcdt_cli.message import frame
from dcdt_cli.message.sender import CodeOptions
from dcdt_cli.workflows.covers import CoverOptions
from dcdt_cli.workflows.embed import EmbedOptions, embed_files
from dcdt_cli.workflows.stego_files import StegoOutputs


@command(
    "embed",
    "dcdt embed photo.jpg --resize 1600 -m msg.bin -p      writes photo.stego.jpg",
    "dcdt embed photo.jpg --strip-metadata -m msg.bin -p --strict",
    "echo hello | dcdt embed photo.jpg -m - -o out.jpg",
    "dcdt embed photos/ -m msg.bin -o stegos/ --passphrase-file key.txt",
)
@run_options.inputs("COVER")
@option("-m", "--message", required=True, metavar="FILE", help="The file to hide; - for stdin.")
@passphrase_options.passphrase
@cover_options.stego_outputs
@option("--strict", is_flag=True, help="Write nothing, and end with status 6, on any hazard.")
@cover_options.for_messages
@bundle("code", CodeOptions, cover_options.max_payload, cover_options.height)
@run_options.run(run_options.force, run_options.skip_existing)
def embed(
    inputs: tuple[str, ...],
    message: str,
    passphrase: PassphraseOptions,
    outputs: StegoOutputs,
    strict: bool,
    covers: CoverOptions,
    code: CodeOptions,
    run: Run,
) -> int:
    """Hide a message in a photo.

    A cover is the photo to hide it in. Give a file, a folder, or - for stdin. The result is saved
    only after the message has been read back from it. You are warned of each hazard that makes
    it easier to find; `dcdt inspect` shows a cover's hazards beforehand.

    The message does not survive recompression or resizing, and whoever has the cover can see the
    changes.
    """
    check_stdin_once(*inputs, message, passphrase.file)
    content, secret = frame.Content.of(_read_message(message)), passphrase.resolve(confirm=True)
    request = Request(content, code, secret.exists, strict, passphrase.hazards())
    options = EmbedOptions(request, message, covers, outputs)
    warnings = HazardWarnings(run.console)
    for task, report in run.console.not_skipped(embed_files(run.batch, inputs, options, secret)):
        warnings.add(task.source.path, report.hazards)
        size, changes = len(content.message), report.changes
        fields = {
            "bytes": size,
            "compressed": content.compressed,
            "height": report.height,
            **changes._asdict(),
            "encrypted": request.encrypted,
            "advised_bytes": report.advised_bytes,
            "hazards": [hazard.name for hazard in report.hazards],
        }
        summary = f"{size} bytes, {changes.bpnzac:.3g} bpnzAC, {changes.changes} changes"
        run.console.report(task, fields, summary)
    warnings.sum_up()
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
