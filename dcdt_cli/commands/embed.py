"""dcdt embed"""

from dcdt_cli.batch.inputs import check_stdin_once
from dcdt_cli.commands.support import (
    cover_options,
    message_options,
    passphrase_options,
    run_options,
)
from dcdt_cli.commands.support.hazard_warnings import HazardWarnings
from dcdt_cli.commands.support.message_options import MessageOptions
from dcdt_cli.commands.support.parsing import bundle, command, option
from dcdt_cli.commands.support.passphrase_options import PassphraseOptions
from dcdt_cli.commands.support.run_options import Run
from dcdt_cli.embedding import Request
from dcdt_cli.message.sender import CodeOptions
from dcdt_cli.support.text import counted
from dcdt_cli.workflows.covers import CoverOptions
from dcdt_cli.workflows.embed import EmbedOptions, embed_files
from dcdt_cli.workflows.embed_spread import spread_over_files
from dcdt_cli.workflows.stego_files import StegoOutputs


@command(
    "embed",
    "dcdt embed photo.jpg --resize 1600 --text 'At noon.' -p     writes photo.stego.jpg",
    "dcdt embed photo.jpg --strip-metadata --attach plan.pdf -p --strict",
    "dcdt embed album/ --spread --attach papers/ -o to-send/ -p",
    "echo hello | dcdt embed photo.jpg -m - -o out.jpg --passphrase-file key.txt",
)
@run_options.inputs("COVER")
@message_options.message
@passphrase_options.passphrase
@cover_options.stego_outputs
@option(
    "--spread",
    is_flag=True,
    help="Put one message across all the covers, and not a copy in each. This is the safe way to"
    " send something large.",
)
@option("--strict", is_flag=True, help="Write nothing, and end with status 6, on any hazard.")
@cover_options.for_messages
@bundle("code", CodeOptions, cover_options.max_payload, cover_options.height)
@run_options.run(run_options.force, run_options.skip_existing)
def embed(
    inputs: tuple[str, ...],
    source: MessageOptions,
    passphrase: PassphraseOptions,
    outputs: StegoOutputs,
    spread: bool,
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
    check_stdin_once(*inputs, source.message, passphrase.file)
    message, secret = source.read(run.console.warn), passphrase.resolve(is_new=True)
    request = Request(message, code, secret.exists, strict, passphrase.hazards())
    options = EmbedOptions(request, source.files, covers, outputs)
    outcomes = (spread_over_files if spread else embed_files)(run.batch, inputs, options, secret)
    warnings = HazardWarnings(run.console, spread)
    for task, report in run.console.not_skipped(outcomes):
        warnings.add(task.source.path, report.hazards)
        changes = report.changes
        fields = {
            "bytes": report.size,
            "compressed": report.compressed,
            "height": report.height,
            **changes._asdict(),
            "encrypted": request.encrypted,
            "advised_bytes": report.advised_bytes,
            "hazards": [hazard.name for hazard in report.hazards],
        }
        size, made = counted(report.size, "byte"), counted(changes.changes, "change")
        summary = f"{size}, {changes.bpnzac:.3g} bpnzAC, {made}"
        run.console.report(task, fields, summary if changes.bits else "carries nothing")
    warnings.sum_up()
    return run.console.status
