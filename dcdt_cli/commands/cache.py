"""dcdt cache"""

from typing import Any

import dcdt_cli as dcdt
from dcdt_cli.commands.common import (
    experiment_options,
)
from dcdt_cli.commands.common.console import Console
from dcdt_cli.commands.common.parsing import command, option


@command("cache", "dcdt cache", "dcdt cache --clear")
@option("--clear", is_flag=True, help="Delete every entry. Other files in the folder stay.")
@option("--json", "as_json", is_flag=True, help="Print a JSON object.")
@experiment_options.existing_cache
def cache(as_json: bool, **options: Any) -> int:
    """Show or clear the cache of features.

    features, evaluate and tune-p keep their work there, so that they can resume and share it.
    """
    row, console = dcdt.cache_info(**options), Console(as_json, quiet=False)
    console.result(row, None)
    if not as_json:
        sizes = f"{row['bytes'] / 1e6:,.1f} MB of at most {row['limit_bytes'] / 1e9:g} GB"
        console.line(f"{row['folder']}: {row['entries']:,} entries, {sizes}")
    return console.status
