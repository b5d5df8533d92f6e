"""dcdt inspect"""

from dcdt_cli.commands.support import cover_options, inspections, run_options
from dcdt_cli.commands.support.parsing import command
from dcdt_cli.commands.support.run_options import Run
from dcdt_cli.workflows.covers import CoverOptions
from dcdt_cli.workflows.inspect import inspect_files


@command(
    "inspect",
    "dcdt inspect photo.jpg",
    "dcdt inspect photo.heic --resize 1600",
    "dcdt inspect photos/            lists the best covers first",
)
@run_options.inputs("IMAGE")
@cover_options.for_messages
@cover_options.max_payload
@run_options.run()
def inspect(inputs: tuple[str, ...], covers: CoverOptions, max_payload: float, run: Run) -> int:
    """Say whether a photo is a good one to hide a message in.

    It gives the advised size of a message, and each hazard with its remedy. Give it the options
    that you will give `embed`, such as --resize.
    """
    found = []
    outcomes = inspect_files(run.batch, inputs, covers, max_payload)
    for task, inspection in run.console.not_skipped(outcomes):
        run.console.record({"file": task.source.path, **inspections.fields(inspection)})
        found.append((task.source.path, inspection))
    if found and not run.console.as_json:
        run.console.lines(inspections.describe(found))
    return run.console.status
