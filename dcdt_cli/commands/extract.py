"""dcdt extract"""

import base64
import os
from collections.abc import Iterator

from dcdt_cli.batch.inputs import STREAM, check_stdin_once
from dcdt_cli.commands.support import passphrase_options, run_options
from dcdt_cli.commands.support.console import Console, paths_of
from dcdt_cli.commands.support.parsing import OUTPUT, bundle, command, option
from dcdt_cli.commands.support.passphrase_options import PassphraseOptions
from dcdt_cli.commands.support.run_options import Run
from dcdt_cli.message.kinds import Kind
from dcdt_cli.support.errors import UsageError
from dcdt_cli.support.text import counted, is_control
from dcdt_cli.workflows.extract import Delivery, ExtractReport, extract_files, extract_spread


def _delivery(output: str | None, into: str | None, only_list: bool) -> Delivery:
    return Delivery(None if output == STREAM else output, into, only_list)


@command(
    "extract",
    "dcdt extract photo.stego.jpg -p",
    "dcdt extract photo.stego.jpg --into received/ -p",
    "dcdt extract album/ --spread --into received/ -p",
    "dcdt extract stegos/ -o messages/ --passphrase-file key.txt",
)
@run_options.inputs("STEGO")
@passphrase_options.passphrase
@bundle(
    "delivery",
    _delivery,
    option(
        "-o",
        "--output",
        type=OUTPUT,
        help="Save the message's bytes in this file, or folder.  [default: stdout]",
    ),
    option("--into", metavar="DIR", help="Save attachments in this folder, under their names."),
    option("--list", "only_list", is_flag=True, help="Show the attachments, and save nothing."),
)
@option(
    "--spread",
    is_flag=True,
    help="Join one message from its parts. They may be in any order, among other photos.",
)
@run_options.run(run_options.force, run_options.skip_existing)
def extract(
    inputs: tuple[str, ...],
    passphrase: PassphraseOptions,
    delivery: Delivery,
    spread: bool,
    run: Run,
) -> int:
    """Recover a hidden message.

    A stego image is a photo with a message in it. Only it and the passphrase are needed.
    """
    check_stdin_once(*inputs, passphrase.file)
    console, secret = run.console, passphrase.resolve()
    if spread:
        report = extract_spread(run.batch, inputs, delivery, secret)
        _show(console, {"output": delivery.output} if delivery.output else {}, delivery, report)
        return console.status

    just_one = not (delivery.output or delivery.wants_names or console.as_json)
    outcomes = extract_files(run.batch, inputs, delivery, secret, just_one=just_one)
    for task, report in console.not_skipped(outcomes):
        paths = paths_of(task)
        _show(console, paths, delivery, report)
    return console.status


def _show(
    console: Console, paths: dict[str, str], delivery: Delivery, report: ExtractReport
) -> None:
    if console.as_json:
        console.record({**paths, **_fields(report)})
    elif report.data is not None:
        _tell_name(console, report)
        console.write(_fit_for_stdout(report.data))
    elif delivery.only_list:
        console.lines(_listing(report, paths.get("file")))
    elif not console.quiet and delivery.into:
        console.lines(os.path.join(delivery.into, name) for name in report.sizes)
    elif not console.quiet:
        _tell_name(console, report)
        console.line(f"{paths['output']}: {counted(report.size, 'byte')}")


def _tell_name(console: Console, report: ExtractReport) -> None:
    if report.kind == Kind.ATTACHMENTS:
        name = next(name for name, size in report.sizes.items() if size is not None)
        console.inform(f"the attachment's name is {name}; --into DIR saves it under that")


def _fields(report: ExtractReport) -> dict[str, object]:
    fields: dict[str, object] = {"bytes": report.size, "kind": report.kind.name.lower()}
    if report.kind == Kind.ATTACHMENTS:
        fields["attachments"] = [{"name": name, "bytes": n} for name, n in report.sizes.items()]
    if report.data is not None:
        fields["message_base64"] = base64.b64encode(report.data).decode()
    return fields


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
