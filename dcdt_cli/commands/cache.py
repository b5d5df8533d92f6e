"""dcdt cache"""

from dcdt_cli.commands.support import experiment_options
from dcdt_cli.commands.support.console import Console
from dcdt_cli.commands.support.parsing import command, option
from dcdt_cli.steganalysis.cache import Cache


@command("cache", "dcdt cache", "dcdt cache --clear")
@option("--clear", is_flag=True, help="Delete every entry. Other files in the folder stay.")
@option("--json", "as_json", is_flag=True, help="Print a JSON object.")
@experiment_options.existing_cache
def cache(clear: bool, as_json: bool, store: Cache) -> int:
    """Show or clear the cache of features.

    features, evaluate and tune-p keep their work there, so that they can resume and share it.
    """
    if clear:
        store.clear()
    shelves, console = store.shelves(), Console(as_json, quiet=False)
    entries, size = sum(len(shelf.files) for shelf in shelves), sum(s.size for s in shelves)
    console.record(
        {"folder": store.folder, "entries": entries, "bytes": size, "limit_bytes": store.limit}
    )
    if not as_json:
        sizes = f"{size / 1e6:,.1f} MB of at most {store.limit / 1e9:g} GB"
        console.line(f"{store.folder}: {entries:,} entries, {sizes}")
    return console.status
