"""dcdt capacity"""

from dcdt_cli.commands.support import cover_options, inspections, run_options
from dcdt_cli.commands.support.parsing import command, option
from dcdt_cli.commands.support.run_options import Run
from dcdt_cli.support.text import counted
from dcdt_cli.workflows.album import sizes_of_files
from dcdt_cli.workflows.capacity import capacity_of_files
from dcdt_cli.workflows.covers import CoverOptions


@command(
    "capacity",
    "dcdt capacity cover.jpg",
    "dcdt capacity album/ --spread",
    "dcdt capacity photos/ --max-payload 0.1 --json",
)
@run_options.inputs("IMAGE")
@option("--spread", is_flag=True, help="Say what fits in all the images together.")
@cover_options.max_payload
@cover_options.for_messages
@run_options.run()
def capacity(
    inputs: tuple[str, ...], spread: bool, max_payload: float, covers: CoverOptions, run: Run
) -> int:
    """Say how many bytes fit in each image.

    That many random bytes fit, and one more does not. A message that compresses may be longer.
    This is what fits, not what is safe; `dcdt inspect` advises on that.
    """
    if spread:
        sizes = sizes_of_files(run.batch, inputs, covers, max_payload)
        count, fits, advised = sizes
        run.console.record({"covers": count, "bytes": fits, "advised_bytes": advised})
        if count and not run.console.as_json:
            run.console.line(inspections.together(sizes))
        return run.console.status

    outcomes = capacity_of_files(run.batch, inputs, covers, max_payload)
    for task, report in run.console.not_skipped(outcomes):
        summary = f"{counted(report.bytes, 'byte')} at up to {max_payload:g} bpnzAC"
        if not report.usable:
            summary += "; too small or too flat for any message"
        run.console.report(task, report._asdict(), summary)
    return run.console.status
