"""Making a stego file, and proving that a receiver can read the message from it."""

from dcdt_cli.jpeg import crosscheck, reader, writer
from dcdt_cli.message import receiver
from dcdt_cli.message.frame import Content
from dcdt_cli.message.sender import Sent
from dcdt_cli.support import progress
from dcdt_cli.support.errors import DcdtError, ImageError, NoMessageError

_REPORT = "this is a bug in dcdt, so please report it, and try another cover"


def verified_file(sent: Sent, content: Content, threads: int = 1) -> bytes:
    """The stego image as a JPEG file, from which `content` has been extracted again."""
    progress.tell("writing")
    file = writer.encode(sent.stego, threads)
    progress.tell("checking")
    try:
        saved = reader.decode(file, threads)
        found = receiver.search(saved, {sent.salt: sent.key}.get, threads)
    except ImageError as error:
        raise DcdtError(f"the result can't be read back ({error}); {_REPORT}") from None
    except NoMessageError:
        found = None
    if found != content:
        raise DcdtError(f"the message did not read back from the result; {_REPORT}")
    if crosscheck.libjpeg_disagrees(saved):
        raise DcdtError(f"libjpeg reads the result differently; {_REPORT}")
    return file
