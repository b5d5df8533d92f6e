"""Checking the arguments that several public functions take."""

import operator
import os
from collections.abc import Iterable, Mapping, Sequence

from dcdt_cli.api.images import read
from dcdt_cli.api.warning import warn_caller
from dcdt_cli.jpeg.image import Image
from dcdt_cli.message import attachment_files, attachments
from dcdt_cli.message.kinds import Message
from dcdt_cli.support.cores import core_count
from dcdt_cli.support.errors import UsageError
from dcdt_cli.support.files import StrPath

ImageSource = Image | StrPath
Attach = StrPath | Sequence[StrPath] | Mapping[str, bytes]


def thread_count(jobs: int | None) -> int:
    """The threads to use: `jobs`, or one for each core."""
    if jobs is not None and operator.index(jobs) < 1:
        raise UsageError(f"jobs must be 1 or more, not {jobs}")
    return jobs or core_count()


def opened(source: ImageSource) -> Image:
    """The image, read now if it was given as a path."""
    return source if isinstance(source, Image) else read(source)


def listed(sources: Iterable[ImageSource]) -> list[ImageSource]:
    """Several images or paths. One path alone would pass for a list of its characters."""
    if isinstance(sources, str | bytes | os.PathLike | Image):
        raise TypeError(
            "give a list of images or paths, such as sorted(Path(folder).glob('*.jpg'))"
        )
    return list(sources)


def message_from(message: bytes | None, text: str | None, attach: Attach | None) -> Message:
    """The one of the three that was given."""
    if sum(value is not None for value in (message, text, attach)) != 1:
        raise TypeError("give one of message, text and attach")
    if isinstance(message, str):
        raise TypeError("the message must be bytes; give a string as text=")
    if message is not None:
        return Message(memoryview(message).tobytes())
    if text is not None:
        return Message.of_text(text)
    if isinstance(attach, Mapping):
        return attachments.encode({name: memoryview(c).tobytes() for name, c in attach.items()})
    paths = [attach] if isinstance(attach, str | os.PathLike) else list(attach or ())
    return attachments.encode(attachment_files.collect(paths, warn_caller))
