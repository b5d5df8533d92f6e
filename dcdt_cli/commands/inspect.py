"""dcdt inspect"""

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

if TYPE_CHECKING:
    from dcdt_cli.batch.runner import Row


@command(
    "inspect",
    "dcdt inspect photo.jpg",
    "dcdt inspect photo.heic --resize 1600",
    "dcdt inspect photos/            lists the best covers first",
)
@run_options.inputs("IMAGE")
@option(
    "--spread",
    is_flag=True,
    help="End the JSON with the sizes for all covers together, as the plain text always does.",
)
@key_options.recipients
@cover_options.for_messages
@run_options.run()
def inspect(inputs: tuple[str, ...], as_json: bool, spread: bool, **options: Any) -> int:
    """Say whether a photo is a good one to hide a message in.

    It gives the advised size of a message, and each hazard with its remedy. Give it the options
    that you will give `embed`, such as --resize.
    """
    results: list[tuple[Row, Any]] = []
    console = Console(as_json, options["quiet"], lambda _, *result: results.append(result))
    dcdt.inspect_paths(inputs, spread=spread or not as_json, reporter=console, **options)
    found = [(row["file"], report) for row, report in results if "file" in row]
    sizes = next((report for row, report in results if "file" not in row), None)
    if found and not as_json:
        console.lines(inspections.describe(found, sizes))
    return console.status
