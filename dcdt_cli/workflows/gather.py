"""Finding a spread message among some files. Each is read once, and each part once more."""

from collections.abc import Iterator, Sequence
from functools import partial

from dcdt_cli.batch.inputs import Input
from dcdt_cli.batch.runner import Batch
from dcdt_cli.jpeg import reader
from dcdt_cli.message import receiver
from dcdt_cli.message.frame import Content
from dcdt_cli.message.kinds import Message
from dcdt_cli.spread import gathering
from dcdt_cli.spread.gathering import Keys
from dcdt_cli.support.errors import DcdtError, ImageError
from dcdt_cli.support.job import Job
from dcdt_cli.workflows.passphrase import Passphrase


def gather_files(batch: Batch, inputs: Sequence[Input], passphrase: Passphrase) -> Message:
    """The message. A file that can't be read gets only a warning, as it may be unrelated."""
    readable, preambles = [], []
    for source, found in batch.run(Job(Input.read, _preambles), inputs, "search"):
        if isinstance(found, DcdtError):
            batch.reporter.warn(f"{source.path} is passed over: {found}")
        else:
            readable.append(source)
            preambles.append(found)
    if not readable:
        raise ImageError("none of the files is a JPEG that can be read")
    return gathering.gather(preambles, passphrase.get(), partial(_open_files, batch, readable))


def _preambles(data: bytes) -> list[bytes]:
    return list(receiver.preambles(reader.decode(data)))


def _open_files(
    batch: Batch, inputs: Sequence[Input], wanted: Sequence[tuple[int, Keys]]
) -> Iterator[Content | None]:
    items = [(inputs[number], keys) for number, keys in wanted]
    job = Job(_read, partial(_open, batch.threads_for(len(items))))
    for (source, _), found in batch.run(job, items, "extract"):
        if isinstance(found, DcdtError):
            raise type(found)(f"{source.path}: {found}")
        yield found


def _read(item: tuple[Input, Keys]) -> tuple[bytes, Keys]:
    return item[0].read(), item[1]


def _open(threads: int, loaded: tuple[bytes, Keys]) -> Content | None:
    return gathering.open_with(reader.decode(loaded[0]), loaded[1], threads)
