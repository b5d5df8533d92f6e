"""Recovering messages from stego files: one from each file, or one from them all."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from dcdt_cli.batch import outputs, per_image
from dcdt_cli.batch.inputs import Input
from dcdt_cli.batch.per_image import Destination, Product, Task
from dcdt_cli.batch.runner import Batch, Row
from dcdt_cli.envelope import attachment_files, attachments
from dcdt_cli.envelope.content import Kind
from dcdt_cli.envelope.finding import Finder
from dcdt_cli.envelope.frame import Opened, Trip
from dcdt_cli.envelope.keys import Identity
from dcdt_cli.modes import arrival, search
from dcdt_cli.sending.receive import Keyring, Received, receive, receive_spread
from dcdt_cli.support.errors import DcdtError, ImageError, UsageError
from dcdt_cli.support.job import Job, attempt
from dcdt_cli.support.question import Question


@dataclass(frozen=True)
class Delivery:
    """What becomes of a message. With none of these, its bytes go in the report."""

    output: str | None = None  # a file for its bytes, or a folder of such files
    into: str | None = None  # a folder to restore its attachments in
    list_only: bool = False

    def __post_init__(self) -> None:
        if (self.output is not None) + (self.into is not None) + self.list_only > 1:
            raise UsageError("give only one of -o, --into and --list")
        if self.into == "":
            raise UsageError("the folder's name is empty")

    @property
    def wants_names(self) -> bool:
        """Whether the attachments are wanted one by one, and not as one string of bytes."""
        return self.into is not None or self.list_only


class ExtractReport(NamedTuple):
    """What a message held."""

    kind: Kind
    sizes: dict[str, int | None]  # of each attachment, or None for a folder
    data: bytes | None  # unless it was saved or only listed
    trip: Trip | None

    @property
    def size(self) -> int:
        """The bytes in all its files."""
        return sum(filter(None, self.sizes.values()))

    def fields(self) -> Row:
        """The keys for JSON."""
        row: Row = {"bytes": self.size, "kind": self.kind.name.lower()}
        if self.kind == Kind.ATTACHMENTS:
            row["attachments"] = [{"name": name, "bytes": n} for name, n in self.sizes.items()]
        if self.trip:
            row |= {"survive": self.trip.survive, "margin_used": round(self.trip.margin_used, 2)}
        return row if self.data is None else row | {"message": self.data}


def extract_each(
    batch: Batch, inputs: Sequence[Input], keyring: Keyring, delivery: Delivery
) -> None:
    """Extract a message from each file."""
    tasks = [Task(source) for source in inputs]
    if delivery.output is not None:
        tasks = per_image.plan(batch, inputs, [Destination(delivery.output, ".bin")])
        for task in tasks:  # A cover may give way to its own output, but a stego image may not.
            outputs.check_not_read(task.outputs, [task.source.path])
    extract = partial(_extract, keyring, delivery, batch.threads_for(len(tasks)))
    if delivery.into is None:
        per_image.execute(batch, tasks, Input.read, extract, "extract", questions=[keyring.main])
        return
    # Messages may name the same files, so they are restored here, one after another.
    keep = [*batch.also_read, *(source.path for source in inputs)]
    found = per_image.gather(batch, tasks, Input.read, extract, "extract", [keyring.main])
    for task, product in found:
        for warning in product.warnings:
            batch.reporter.warn(f"{task.source.path}: {warning}")
        report = attempt(_restore, batch, product.extra, delivery.into, keep)
        if isinstance(report, DcdtError):
            batch.fail(task.source.path, report)
        else:
            keep += [os.path.join(delivery.into, name) for name in report.sizes]
            batch.tell(task.paths | report.fields(), report)


def extract_spread(
    batch: Batch, inputs: Sequence[Input], keyring: Keyring, delivery: Delivery
) -> None:
    """Extract the one message that is spread over some of the files."""
    paths = [source.path for source in inputs]
    outputs.check_not_read([delivery.output], paths)
    batch.check_outputs(delivery.output)
    readable, preambles, small = [], [], []
    job = Job(Input.read, partial(_preambles, keyring))
    for source, found in batch.run(job, inputs, "search", [keyring.main]):
        if isinstance(found, DcdtError):  # It may have nothing to do with the message.
            batch.reporter.warn(f"{source.path} is passed over: {found}")
        else:
            readable.append(source)
            preambles.append(found.preambles)
            small += [source] * found.could_have_survived
    if not readable:
        raise ImageError("none of the files is a picture that can be read")

    def search(identity: Identity) -> list[list[bytes]]:
        if not isinstance(identity, Finder):
            return preambles
        if not small:
            return []
        identity.key()  # It is derived here, and not once in each worker.
        again = Job(Input.read, partial(_preambles, Keyring(Question(lambda: identity, now=True))))
        sightings = batch.run(again, small, "search")
        found = {one: own.preambles for one, own in sightings if isinstance(own, _Sighting)}
        return [found.get(one, []) for one in readable]

    names, opener = [source.path for source in readable], partial(_open_files, batch, readable)
    received = receive_spread(search, names, keyring, opener, batch.jobs, batch.reporter.warn)
    if delivery.into is not None:
        report = _restore(batch, received, delivery.into, [*batch.also_read, *paths])
    else:
        report, contents, *_ = _product(received, delivery)
        if delivery.output is not None:
            batch.save(delivery.output, contents[0])
    batch.tell(({"output": delivery.output} if delivery.output else {}) | report.fields(), report)


def _extract(keyring: Keyring, delivery: Delivery, threads: int, data: bytes) -> Product:
    warnings: list[str] = []
    received = receive(arrival.decode(data, threads), keyring, threads, warnings.append)
    return _product(received, delivery)._replace(warnings=warnings)


def _product(received: Received, delivery: Delivery) -> Product:
    message, trip = received
    report = ExtractReport(message.kind, _sizes(attachments.in_message(message)), None, trip)
    if delivery.wants_names:
        return Product(report, extra=received if delivery.into else None)
    data = attachments.sole_content(message)
    return Product(report, [data]) if delivery.output else Product(report._replace(data=data))


def _restore(batch: Batch, received: Received, into: str, keep: Sequence[str]) -> ExtractReport:
    message, trip = received
    found = attachments.in_message(message)
    saved = attachment_files.restore(found, into, batch.force, batch.reporter.warn, keep)
    return ExtractReport(message.kind, _sizes(saved), None, trip)


def _sizes(named: attachments.Attachments) -> dict[str, int | None]:
    return {name: None if content is None else len(content) for name, content in named.items()}


class _Sighting(NamedTuple):
    """What a first look at one picture of an album finds."""

    preambles: list[bytes]
    could_have_survived: bool


def _preambles(keyring: Keyring, data: bytes) -> _Sighting:
    picture = arrival.decode(data)
    preambles = search.preambles(picture, keyring.main.answer())
    return _Sighting(preambles, search.could_have_survived(picture))


def _open_files(
    batch: Batch, inputs: Sequence[Input], wanted: Sequence[tuple[int, Identity]]
) -> Iterator[Opened | None]:
    items = [(inputs[number], known) for number, known in wanted]
    job = Job(_read, partial(_open, batch.threads_for(len(items))))
    for (source, _), found in batch.run(job, items, "extract"):
        if isinstance(found, DcdtError):
            raise type(found)(f"{source.path}: {found}")
        yield found


def _read(item: tuple[Input, Identity]) -> tuple[bytes, Identity]:
    return item[0].read(), item[1]


def _open(threads: int, loaded: tuple[bytes, Identity]) -> Opened | None:
    return search.find(arrival.decode(loaded[0], threads), loaded[1], threads)
