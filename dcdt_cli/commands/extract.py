"""dcdt extract"""

from __future__ import annotations

import os
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

import dcdt_cli as dcdt
from dcdt_cli.commands.common import (
    key_options,
    run_options,
)
from dcdt_cli.commands.common.console import Console
from dcdt_cli.commands.common.parsing import OUTPUT, command, option
from dcdt_cli.commands.common.typed import as_once_misread
from dcdt_cli.envelope.content import Kind
from dcdt_cli.support.errors import UsageError
from dcdt_cli.support.files import STREAM
from dcdt_cli.support.text import counted, is_control

if TYPE_CHECKING:
    from dcdt_cli.batch.extraction import ExtractReport
    from dcdt_cli.batch.runner import Row


@command(
    "extract",
    "dcdt extract photo.stego.jpg -p",
    "dcdt extract photo.stego.jpg --into received/ -p",
    "dcdt extract photo.stego.jpg -i key.txt",
    "dcdt extract album/ --spread --into received/ -p",
    "dcdt extract stegos/ -o messages/ --passphrase-file key.txt",
)
@run_options.inputs("STEGO")
@key_options.passphrase(is_new=False)
@key_options.identities
@option(
    "-o",
    "--output",
    type=OUTPUT,
    help="Save the message's bytes in this file, or folder.  [default: stdout]",
)
@option("--into", metavar="DIR", help="Save attachments in this folder, under their names.")
@option("--list", "list_only", is_flag=True, help="Show the attachments, and save nothing.")
@option(
    "--spread",
    is_flag=True,
    help="Join one message from its parts. They may be in any order, among other photos.",
)
@run_options.run(run_options.force, run_options.skip_existing)
def extract(inputs: tuple[str, ...], as_json: bool, **options: Any) -> int:
    """Recover a hidden message.

    A stego image is a photo with a message in it. Only it and the passphrase or key are needed.

    A message that was embedded with --survive needs no option here, and may come as JPEG, WebP or
    PNG. You are told how much of its margin for errors the trip has used.
    """
    if options["output"] == STREAM:
        options["output"] = None
    saves = bool(options["output"] or options["into"])
    console = Console(as_json, options["quiet"], partial(_show, options["into"]), saves)
    misread = as_once_misread(options["passphrase"] or "")
    key_options.resolve(options, is_new=False)
    options["unlock"] = key_options.unlock
    just_one = not (saves or options["list_only"] or as_json)
    dcdt.extract_paths(inputs, reporter=console, misread=misread, just_one=just_one, **options)
    return console.status


def _show(into: str | None, console: Console, row: Row, report: ExtractReport) -> None:
    if console.as_json:
        return
    if report.trip:
        where = f"{row['file']}: " if "file" in row else ""
        console.inform(
            f"{where}the message used {report.trip.margin_used:.0%} of its margin for errors"
            f" (--survive {report.trip.survive})"
        )
    if report.data is not None:
        _tell_name(console, report)
        console.write(_fit_for_stdout(report.data))
    elif "output" in row:
        _tell_name(console, report)
        console.summary(row, counted(report.size, "byte"))
    elif not into:
        console.lines(_listing(report, row.get("file")))
    elif not console.quiet:
        console.lines(os.path.join(into, name) for name in report.sizes)


def _tell_name(console: Console, report: ExtractReport) -> None:
    if report.kind == Kind.ATTACHMENTS:
        name = next(name for name, size in report.sizes.items() if size is not None)
        console.inform(f"the attachment's name is {name}; --into DIR saves it under that")


def _listing(report: ExtractReport, path: str | None) -> Iterator[str]:
    if path:
        yield f"{path}:"
    for name, size in report.sizes.items():
        yield f"{'folder':>16}  {name}/" if size is None else f"{size:>10} bytes  {name}"


def _fit_for_stdout(data: bytes) -> bytes:
    """A terminal gets only plain text, with a final newline."""
    if not os.isatty(1):
        return data
    text = data.decode(errors="surrogateescape").replace("\r\n", "\n")
    if any(is_control(c) for c in set(text) - {"\n", "\t"}):
        raise UsageError(
            f"the message of {counted(len(data), 'byte')} is not printable text; give -o FILE"
        )
    return data if text.endswith("\n") or not text else data + b"\n"
