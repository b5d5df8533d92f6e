"""dcdt keygen"""

import contextlib
import os
import stat

import dcdt_cli as dcdt
from dcdt_cli.commands.common import run_options
from dcdt_cli.commands.common.console import Console
from dcdt_cli.commands.common.parsing import OUTPUT, command, option
from dcdt_cli.support.files import STREAM


@command(
    "keygen",
    "dcdt keygen -o key.txt                            prints age1…",
    "dcdt embed photo.jpg --text 'At noon.' -r age1…   anyone can do this",
    "dcdt extract photo.stego.jpg -i key.txt           only you can do this",
)
@option(
    "-o",
    "--output",
    type=OUTPUT,
    metavar="FILE",
    help="Save the secret key in this new file, which only you can read.  [default: stdout]",
)
@run_options.reporting
def keygen(output: str | None, as_json: bool, quiet: bool) -> int:
    """Make a secret key, and print its public key.

    Give the public key to whoever will write to you. The keys are those of age, so either tool
    takes the other's.
    """
    from dcdt_cli.api.keys import identity_file

    console = Console(as_json, quiet)
    pair = dcdt.keygen(output=None if output == STREAM else output)
    console.result(pair, None)
    if "identity" in pair:
        _warn_if_others_can_read(console)
    if as_json:
        return console.status
    if "identity" in pair:
        console.write(identity_file(pair).encode())
        console.inform(f"the public key is {pair['recipient']}")
    else:
        console.line(pair["recipient"])
    return console.status


def _warn_if_others_can_read(console: Console) -> None:
    with contextlib.suppress(OSError):
        mode = os.fstat(1).st_mode
        if stat.S_ISREG(mode) and mode & (stat.S_IRGRP | stat.S_IROTH):
            console.warn("other users can read the file that the secret key went to; use -o FILE")
