"""Options that several commands take."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import click

from dcdt_cli.batch.runner import Batch
from dcdt_cli.coding.stc import DEFAULT_HEIGHT, HEIGHTS
from dcdt_cli.commands.support.console import Console
from dcdt_cli.costs.methods import DEFAULT_METHOD, METHODS
from dcdt_cli.costs.scheme import DEFAULT_PAYLOAD, LARGEST_UD_THRESHOLD, Scheme
from dcdt_cli.message.capacity import DEFAULT_MAX_PAYLOAD
from dcdt_cli.threads import core_count

_Command = TypeVar("_Command", bound=Callable[..., Any])
_Decorator = Callable[[Any], Any]


def together(*decorators: _Decorator) -> Callable[[_Command], _Command]:
    """Several options as one decorator."""

    def apply(command: _Command) -> _Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


class _Rate(click.ParamType):  # type: ignore[type-arg,unused-ignore]
    name = "BPNZAC"

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> float:
        rate = float(click.FLOAT.convert(value, param, ctx))
        if not 0 <= rate < float("inf"):
            self.fail(f"{value} is not a rate of 0 bpnzAC or more", param, ctx)
        return rate


class _Output(click.ParamType):  # type: ignore[type-arg,unused-ignore]
    name = "PATH"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> str:
        return "-" if value in ("/dev/stdout", "/dev/fd/1", "/proc/self/fd/1") else str(value)


RATE = _Rate()
OUTPUT = _Output()
QUALITY = click.IntRange(1, 100)
PATH = click.Path(allow_dash=True, readable=False)

inputs = click.argument("images", nargs=-1, required=True, type=PATH)
common = together(
    click.option("--json", "as_json", is_flag=True, help="Print one JSON object a line."),
    click.option("-q", "--quiet", is_flag=True, help="Print only data and errors."),
    click.option(
        "-j", "--jobs", type=click.IntRange(1), metavar="N", help="Cores to use.  [default: all]"
    ),
)
force = click.option("-f", "--force", is_flag=True, help="Replace files that exist.")
skip_existing = click.option(
    "--skip-existing", is_flag=True, help="Pass over inputs whose output exists, to resume a batch."
)
scheduler = click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
height = click.option(
    "--height",
    type=click.IntRange(HEIGHTS[0], HEIGHTS[-1]),
    default=DEFAULT_HEIGHT,
    show_default=True,
    metavar="H",
    help="The code's constraint height. One more doubles its time and costs a little less.",
)
max_payload = click.option(
    "--max-payload",
    type=RATE,
    default=DEFAULT_MAX_PAYLOAD,
    show_default=True,
    help="The most bits to embed per non-zero AC coefficient.",
)
changes = click.option(
    "--changes", type=OUTPUT, metavar="FILE.png", help="Draw where the changes fell."
)
quality = click.option(
    "--quality",
    type=QUALITY,
    metavar="Q",
    help="Take PNG, TIFF, PGM or PPM originals, and compress them at this quality.",
)
method = click.option(
    "--method",
    type=click.Choice(list(METHODS)),
    default=DEFAULT_METHOD,
    show_default=True,
    metavar="NAME",
    help=f"The cost function: {', '.join(METHODS)}.",
)
exponent = click.option(
    "--exponent",
    metavar="P",
    help="DCDT's exponent: a number, a rule file from tune-p, or the paper's value for gfr,"
    " sca-gfr or ccjrm.  [default: by quality]",
)
dependent = together(
    click.option(
        "--ud-threshold",
        type=click.IntRange(1, LARGEST_UD_THRESHOLD),
        default=Scheme.ud_threshold,
        show_default=True,
        metavar="T",
        help="dcdt-hill-ud leaves alone blocks with more trial changes than this.",
    ),
    click.option(
        "--ud-penalty",
        type=click.FloatRange(1, 1000),
        default=Scheme.ud_penalty,
        show_default=True,
        metavar="V",
        help="The factor by which dcdt-hill-ud favours its trial changes.",
    ),
)
costing = together(
    method,
    exponent,
    dependent,
    click.option(
        "--spatial-cost",
        type=PATH,
        metavar="FILE",
        help="Transform your own costs on pixels (.npy, .npz, .mat, or a folder of them).",
    ),
    quality,
    click.option(
        "--side-informed/--no-side-informed",
        default=True,
        help="With --quality, let the rounding errors guide the changes.  [default: on]",
    ),
)
embedding = together(
    costing,
    click.option(
        "--costs",
        type=PATH,
        metavar="FILE",
        help="Use ready costs on coefficients (.npy, .npz, .mat, or a folder of them).",
    ),
    click.option(
        "--channels",
        type=click.Choice(["luma", "all"]),
        default="luma",
        show_default=True,
        help="Where to embed.",
    ),
)


def default_payload(purpose: str | None = None) -> _Decorator:
    """--payload, for a command that can do without being told."""
    return click.option(
        "--payload", type=RATE, default=DEFAULT_PAYLOAD, show_default=True, help=purpose
    )


class Run(NamedTuple):
    """How a command runs and reports."""

    console: Console
    batch: Batch
    force: bool
    skip_existing: bool


def take_run(given: dict[str, Any]) -> Run:
    """Remove the options above that are not about images from `given`."""
    console = Console(given.pop("as_json"), given.pop("quiet"))
    batch = Batch(given.pop("jobs") or core_count(), given.pop("scheduler", None), console.quiet)
    run = Run(console, batch, given.pop("force", False), given.pop("skip_existing", False))
    if run.force and run.skip_existing:
        raise click.UsageError("--force and --skip-existing contradict each other")
    return run
