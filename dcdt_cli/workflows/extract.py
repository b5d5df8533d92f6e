"""Recovering messages from stego files: one from each file, or one from them all."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from dcdt_cli.batch import outputs, per_image
from dcdt_cli.batch.inputs import Input, find_inputs
from dcdt_cli.batch.per_image import Destination, Outcome, Product, Task
from dcdt_cli.batch.runner import Batch
from dcdt_cli.jpeg import markers, reader
from dcdt_cli.message import attachment_files, attachments, receiver
from dcdt_cli.message.kinds import Kind, Message
from dcdt_cli.support.errors import DcdtError, UsageError
from dcdt_cli.support.job import attempt
from dcdt_cli.workflows.gather import gather_files
from dcdt_cli.workflows.passphrase import Passphrase


@dataclass(frozen=True)
class Delivery:
    """What becomes of a message. With none of these, its bytes go in the report."""

    output: str | None = None  # a file for its bytes, or a folder of such files
    into: str | None = None  # a folder to restore its attachments in
    only_list: bool = False

    def __post_init__(self) -> None:
        if (self.output is not None) + (self.into is not None) + self.only_list > 1:
            raise UsageError("give only one of -o, --into and --list")
        if self.into == "":
            raise UsageError("the folder's name is empty")

    @property
    def wants_names(self) -> bool:
        """Whether the attachments are wanted one by one, and not as one string of bytes."""
        return self.into is not None or self.only_list


class ExtractReport(NamedTuple):
    """What a message held."""

    kind: Kind
    sizes: dict[str, int | None]  # of each attachment, or None for a folder
    data: bytes | None  # unless it was saved or only listed

    @property
    def size(self) -> int:
        """The bytes in all its files."""
        return sum(filter(None, self.sizes.values()))


def extract_files(
    batch: Batch,
    arguments: Sequence[str],
    delivery: Delivery,
    passphrase: Passphrase,
    *,
    just_one: bool = False,
) -> Iterator[Outcome[ExtractReport]]:
    """Extract a message from each file.

    With `just_one`, several inputs are refused, because their messages could not be told apart.
    """
    inputs = find_inputs(arguments, batch.reporter.warn)
    if just_one and len(inputs) > 1:
        raise UsageError(
            "with several inputs, give a folder with -o, or --json;"
            " if they hold one message between them, give --spread"
        )
    tasks = [Task(source) for source in inputs]
    if delivery.output is not None:
        destination = Destination(delivery.output, ".bin")
        tasks = per_image.plan(batch, inputs, [destination], [passphrase.file])
    skipped, tasks = per_image.split_off_skipped(batch, tasks)
    yield from skipped
    if passphrase.ask:
        tasks = per_image.from_first_viable(batch, tasks, lambda file: markers.parse(file.read()))
    if not tasks:
        return
    extract = partial(_extract, passphrase.get(), batch.threads_for(len(tasks)))
    if delivery.into is None:
        compute = partial(_extract_and_pack, extract, delivery)
        yield from per_image.execute(batch, tasks, Input.read, compute, "extract")
        return
    # Messages may name the same files, so they are restored here, one after another.
    for task, message in per_image.survey(batch, tasks, Input.read, extract, "extract"):
        report = attempt(_restore, message, delivery, batch.force)
        if isinstance(report, DcdtError):
            batch.reporter.fail(task.source.path, report)
        else:
            yield Outcome(task, report)


def extract_spread(
    batch: Batch, arguments: Sequence[str], delivery: Delivery, passphrase: Passphrase
) -> ExtractReport:
    """Extract the one message that is spread over some of the files."""
    inputs = find_inputs(arguments, batch.reporter.warn)
    if delivery.output is not None:
        outputs.check_writable([delivery.output], batch.force)
        also_read = [passphrase.file, *(source.path for source in inputs)]
        outputs.check_clashes(inputs[:1], [[delivery.output]], also_read)
    message = gather_files(batch, inputs, passphrase)
    if delivery.into is not None:
        return _restore(message, delivery, batch.force)
    product = _product(message, delivery)
    if delivery.output is not None:
        batch.save(delivery.output, product.contents[0])
    return product.report


def _extract(passphrase: str | None, threads: int, data: bytes) -> Message:
    return receiver.extract(reader.decode(data, threads), passphrase, threads)


def _extract_and_pack(
    extract: "partial[Message]", delivery: Delivery, data: bytes
) -> Product[ExtractReport]:
    return _product(extract(data), delivery)


def _product(message: Message, delivery: Delivery) -> Product[ExtractReport]:
    named = attachments.in_message(message)
    sizes = {name: None if content is None else len(content) for name, content in named.items()}
    report = ExtractReport(message.kind, sizes, None)
    if delivery.wants_names:
        return Product(report)
    data = attachments.sole_content(message)
    return Product(report, [data]) if delivery.output else Product(report._replace(data=data))


def _restore(message: Message, delivery: Delivery, force: bool) -> ExtractReport:
    attachment_files.restore(attachments.in_message(message), delivery.into or "", force)
    return _product(message, delivery).report
