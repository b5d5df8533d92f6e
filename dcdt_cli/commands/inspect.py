"""dcdt inspect"""

from dcdt_cli.commands.support import cover_options, inspections, run_options
from dcdt_cli.commands.support.parsing import command, option
from dcdt_cli.commands.support.run_options import Run
from dcdt_cli.spread.allocation import Album
from dcdt_cli.workflows.covers import CoverOptions
from dcdt_cli.workflows.inspect import inspect_files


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
@cover_options.for_messages
@cover_options.max_payload
@run_options.run()
def inspect(
    inputs: tuple[str, ...], spread: bool, covers: CoverOptions, max_payload: float, run: Run
) -> int:
    """Say whether a photo is a good one to hide a message in.

    It gives the advised size of a message, and each hazard with its remedy. Give it the options
    that you will give `embed`, such as --resize.
    """
    found, surveys = [], []
    together = spread or not run.console.as_json
    outcomes = inspect_files(run.batch, inputs, covers, max_payload, together)
    for task, (inspection, survey) in run.console.not_skipped(outcomes):
        run.console.record({"file": task.source.path, **inspections.fields(inspection)})
        found.append((task.source.path, inspection))
        if survey:
            surveys.append(survey)
    sizes = Album(surveys).sizes() if surveys else None
    if sizes:
        run.console.record(sizes._asdict())
    if found and not run.console.as_json:
        run.console.lines(inspections.describe(found, sizes))
    return run.console.status
