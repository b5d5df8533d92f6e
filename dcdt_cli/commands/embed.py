"""dcdt embed"""

from __future__ import annotations

import os
import sys
from collections import Counter
from functools import partial
from typing import TYPE_CHECKING, Any

import dcdt_cli as dcdt
from dcdt_cli.commands.common import (
    cover_options,
    key_options,
    run_options,
    terminal,
)
from dcdt_cli.commands.common.console import Console
from dcdt_cli.commands.common.parsing import PATH, command, option
from dcdt_cli.commands.common.typed import PROMPT, typed_option
from dcdt_cli.envelope.keys import HeadStart
from dcdt_cli.support.cores import core_count
from dcdt_cli.support.errors import UsageError
from dcdt_cli.support.text import counted

if TYPE_CHECKING:
    from dcdt_cli.batch.runner import Row
    from dcdt_cli.sending.report import EmbedReport


@command(
    "embed",
    "dcdt embed photo.jpg --resize 1600 --text 'At noon.' -p     writes photo.stego.jpg",
    "dcdt embed photo.jpg --strip-metadata --attach plan.pdf -p --strict",
    "dcdt embed photo.jpg --survive recompression --text 'At noon.' -p",
    "dcdt embed album/ --spread --attach papers/ -o to-send/ -p",
    "dcdt embed photo.jpg --resize 1600 --attach plan.pdf -R friend.pub",
    "echo hello | dcdt embed photo.jpg -m - -o out.jpg --passphrase-file key.txt",
)
@run_options.inputs("COVER")
@typed_option(
    "--text",
    metavar="[TEXT]",
    help="Hide this text. Alone, it asks for the text, which keeps it out of your history.",
)
@option(
    "--attach",
    type=PATH,
    multiple=True,
    metavar="PATH",
    help="Hide this file or folder, with its name. It may be repeated.",
)
@option(
    "-m",
    "--message",
    "message_file",
    metavar="FILE",
    help="Hide just this file's bytes; - for stdin.",
)
@key_options.passphrase(is_new=True)
@key_options.recipients
@key_options.decoy
@cover_options.stego_outputs
@option(
    "--spread",
    is_flag=True,
    help="Put one message across all the covers, and not a copy in each. This is the safe way to"
    " send something large.",
)
@option("--strict", is_flag=True, help="Write nothing, and end with status 6, on any hazard.")
@cover_options.for_messages
@cover_options.height
@run_options.run(run_options.force, run_options.skip_existing)
def embed(inputs: tuple[str, ...], as_json: bool, **options: Any) -> int:
    """Hide a message in a photo.

    A cover is the photo to hide it in. Give a file, a folder, or - for stdin. The result is saved
    only after the message has been read back from it. You are warned of each hazard that makes
    it easier to find; `dcdt inspect` shows a cover's hazards beforehand.

    Without --survive, the message is lost if the photo is recompressed or resized, as it is in most
    chat apps. Whoever has the cover can see the changes.
    """
    counts: Counter[str] = Counter()
    console = Console(
        as_json, options["quiet"], partial(_show, options["spread"], counts), saves=True
    )
    _resolve_message(options, console)
    typed = {options["passphrase"], options["decoy_passphrase"]} - {None, PROMPT}
    key_options.resolve(options, is_new=True)
    options["head_start"] = _head_start(inputs, options)
    # `embed -p a.jpg b.jpg` makes "a.jpg" the passphrase, which is hardly ever meant.
    if any(map(os.path.exists, typed)):
        from dcdt_cli.sending.hazards import PASSPHRASE_IS_FILE

        options["known_hazards"] = (PASSPHRASE_IS_FILE,)

    rows = dcdt.embed_paths(inputs, reporter=console, **options)
    if counts and (covers := sum("hazards" in row for row in rows)) > 1:
        found = ", ".join(f"{name} in {count}" for name, count in counts.most_common())
        console.warn(f"hazards among the {covers} covers: {found}; --json gives each file's")
    return console.status


def _resolve_message(options: dict[str, Any], console: Console) -> None:
    """Check that there is just one message, and arrange to ask for a text that is not given."""
    options["attach"] = options["attach"] or None
    count = sum(options[name] is not None for name in ("message_file", "text", "attach"))
    if not count:
        raise UsageError("Missing option: give -m FILE, --text TEXT or --attach PATH")
    if count > 1:
        raise UsageError(
            "give only one of -m, --text and --attach; to send a note with files, attach it too"
        )
    for name, flag, prompt, instead in [
        ("text", "--text", "Text: ", "--attach"),
        ("decoy_text", "--decoy-text", "Decoy's text: ", "--decoy"),
    ]:
        if options[name] == PROMPT:
            options[name] = partial(terminal.ask, prompt, flag, "give the text after it")
        elif options[name] and os.path.isfile(options[name]):
            console.warn(
                f"the value of {flag} names a file, and only that name is hidden;"
                f" put a bare {flag} after the covers, or give {instead} to hide the file"
            )


def _head_start(inputs: tuple[str, ...], options: dict[str, Any]) -> HeadStart | None:
    """Derive a single cover's key on the core that would idle while the library is imported."""
    has_idle_core = "numpy" not in sys.modules and (options["jobs"] or core_count()) > 1
    is_single = len(inputs) == 1 and os.path.isfile(inputs[0])
    other_locks = ("spread", "survive", "decoy_passphrase", "decoy_passphrase_file")
    if not has_idle_core or not is_single or any(map(options.get, other_locks)):
        return None
    passphrase = key_options.known_passphrase(options)
    return HeadStart.of(passphrase) if passphrase else None


def _show(
    spread: bool, counts: Counter[str], console: Console, row: Row, report: EmbedReport
) -> None:
    """Warn of each hazard once, and count the covers that have it."""
    from dcdt_cli.sending.hazards import OF_THE_MESSAGE

    for hazard in report.details:
        if hazard in OF_THE_MESSAGE or (spread and hazard.name == "payload"):
            console.warn(str(hazard))
            continue
        if hazard.name not in counts:
            console.warn(f"{row['file']}: {hazard}")
        counts[hazard.name] += 1
    size, changes = counted(report.bytes, "byte"), counted(report.changes, "change")
    summary = f"{size}, {report.bpnzac:.3g} bpnzAC, {changes}"
    console.summary(row, summary if report.bits else "carries nothing")
