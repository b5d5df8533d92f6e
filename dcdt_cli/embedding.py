"""Hiding a message in one cover. `dcdt embed` and `dcdt.embed` both come through here."""

from typing import NamedTuple

from dcdt_cli.costs.scheme import Scheme
from dcdt_cli.jpeg import writer
from dcdt_cli.jpeg.image import Image
from dcdt_cli.message import sender
from dcdt_cli.message.frame import Content
from dcdt_cli.message.sender import CodeOptions
from dcdt_cli.message.verification import verified_file


class Embedded(NamedTuple):
    """A stego image, and its file, from which the message has been read back."""

    stego: Image
    file: bytes
    height: int
    reproducible: bool  # whether the file is written just as the cover's encoder would write it


def embed(
    cover: Image,
    content: Content,
    passphrase: str | None,
    scheme: Scheme,
    code: CodeOptions,
    threads: int = 1,
) -> Embedded:
    """Embed, encode, and check the result."""
    plan = sender.plan(cover, content, scheme, code.max_payload, threads)
    sent = sender.send(plan, passphrase, code.height, threads)
    del plan  # Its costs are the largest arrays, and the check needs memory of its own.
    file = verified_file(sent, content.message, threads)
    return Embedded(sent.stego, file, sent.height, writer.is_reproducible(cover))
