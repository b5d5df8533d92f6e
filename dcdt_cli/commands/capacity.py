"""dcdt capacity"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import dcdt_cli as dcdt
from dcdt_cli.commands.common import (
    cover_options,
    inspections,
    key_options,
    run_options,
)
from dcdt_cli.commands.common.console import Console
from dcdt_cli.commands.common.parsing import command, option
from dcdt_cli.support.text import counted

if TYPE_CHECKING:
    from dcdt_cli.batch.runner import Row


@command(
    "capacity",
    "dcdt capacity cover.jpg",
    "dcdt capacity album/ --spread",
    "dcdt capacity photos/ --max-payload 0.1 --json",
)
@run_options.inputs("IMAGE")
@option("--spread", is_flag=True, help="Say what fits in all the images together.")
@key_options.recipients
@cover_options.for_messages
@run_options.run()
def capacity(inputs: tuple[str, ...], as_json: bool, **options: Any) -> int:
    """Say how many bytes fit in each image.

    That many random bytes fit, and one more does not. A message that compresses may be longer.
    This is what fits, not what is safe; `dcdt inspect` advises on that.
    """
    console = Console(as_json, options["quiet"], _show)
    dcdt.capacity_paths(inputs, reporter=console, **options)
    return console.status


def _show(console: Console, row: Row, report: Any) -> None:
    """Show one cover's capacity, or that of them all."""
    if "file" in row:
        summary = f"{counted(report.bytes, 'byte')} at up to {report.max_bpnzac:g} bpnzAC"
        console.summary(
            row, summary + "; too small or too flat for any message" * (not report.usable)
        )
    elif report.covers and not console.as_json:
        console.line(inspections.together(report))
