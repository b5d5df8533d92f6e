"""Recovering the message from each of some stego files."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

from dcdt_cli.batch import per_image
from dcdt_cli.batch.inputs import Input, find_inputs
from dcdt_cli.batch.per_image import Destination, Outcome, Product, Task
from dcdt_cli.batch.runner import Batch
from dcdt_cli.errors import UsageError
from dcdt_cli.jpeg import markers, reader
from dcdt_cli.message import receiver
from dcdt_cli.workflows.passphrase import Passphrase


class ExtractReport(NamedTuple):
    """The length of a message, and the message itself unless it went to a file."""

    size: int
    message: bytes | None


def extract_files(
    batch: Batch,
    arguments: Sequence[str],
    output: str | None,
    passphrase: Passphrase,
    *,
    just_one: bool = False,
) -> Iterator[Outcome[ExtractReport]]:
    """Extract from each file, into `output` or else into the reports.

    With `just_one`, several inputs are refused, because their messages could not be told apart.
    """
    inputs = find_inputs(arguments, batch.reporter.warn)
    if just_one and len(inputs) > 1:
        raise UsageError("with several inputs, give a folder with -o, or --json")
    if output is None:
        tasks = [Task(source) for source in inputs]
    else:
        tasks = per_image.plan(batch, inputs, [Destination(output, ".bin")], [passphrase.file])
    skipped, tasks = per_image.split_off_skipped(batch, tasks)
    yield from skipped
    if passphrase.ask:
        tasks = per_image.from_first_viable(batch, tasks, lambda file: markers.parse(file.read()))
    if tasks:
        threads = batch.threads_for(len(tasks))
        compute = partial(_extract, passphrase.get(), output is not None, threads)
        yield from per_image.execute(batch, tasks, Input.read, compute, "extract")


def _extract(
    passphrase: str | None, to_file: bool, threads: int, data: bytes
) -> Product[ExtractReport]:
    message = receiver.extract(reader.decode(data), passphrase, threads)
    if to_file:
        return Product(ExtractReport(len(message), None), [message])
    return Product(ExtractReport(len(message), message))
