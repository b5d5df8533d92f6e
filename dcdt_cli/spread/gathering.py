"""Finding the parts of a spread message among any photos, and joining them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache, partial
from typing import Protocol

from dcdt_cli.jpeg.image import Image
from dcdt_cli.message import keys, kinds, receiver
from dcdt_cli.message.frame import Content
from dcdt_cli.message.keys import SALT_BYTES
from dcdt_cli.message.kinds import KINDED_VERSION, Message
from dcdt_cli.spread.parts import PartSet
from dcdt_cli.support.errors import NoMessageError
from dcdt_cli.support.limits import MAX_MESSAGE_BYTES

# After an incomplete set, the photos may still hold a complete one. Its leads have its smallest
# salts, so they come soon or not at all, and the passphrase need not be tried on every photo.
_TRIES_AFTER_A_SET = 24

Keys = Mapping[bytes, bytes]
"""Master keys, by salt."""
_Places = dict[bytes, list[tuple[int, bytes]]]
"""The number and the preamble of each photo that has a salt. Copies of a photo share theirs."""


class Opener(Protocol):
    """Reads the photos with some numbers again, and gives what `open_with` finds in each."""

    def __call__(self, wanted: Sequence[tuple[int, Keys]], /) -> Iterable[Content | None]: ...


def open_with(image: Image, keys_by_salt: Keys, threads: int = 1) -> Content | None:
    """The content that one of the keys opens."""
    return receiver.search(image, keys_by_salt.get, threads)


def gather(preambles: Sequence[Sequence[bytes]], passphrase: str | None, opener: Opener) -> Message:
    """Join the message, given each photo's `receiver.preambles`, or raise NoMessageError."""
    derive = cache(partial(keys.derive, keys.normalize(passphrase)))
    places: _Places = {}
    for number, starts in enumerate(preambles):
        for start in starts:
            places.setdefault(start[:SALT_BYTES], []).append((number, start))

    failure, tries_left = None, len(places)
    for salt in sorted(places):
        if salt not in places:  # It belongs to a set that was found incomplete.
            continue
        if not tries_left:
            break
        tries_left -= 1
        if not (part_set := _set_led_by(places[salt], salt, derive(salt), opener)):
            continue
        found = _open_parts(part_set, places, derive, opener)
        if len(found) == part_set.count:
            return _joined(found)
        failure = failure or _missing(part_set.count - len(found), part_set.count)
        tries_left = min(tries_left, _TRIES_AFTER_A_SET)
    raise failure or receiver.not_found(
        passphrase,
        "most of its parts are missing or altered",
        "for a message in a single photo, leave out --spread",
    )


def _set_led_by(
    places: list[tuple[int, bytes]], salt: bytes, key: bytes, opener: Opener
) -> PartSet | None:
    likely = [(number, {salt: key}) for number, start in places if receiver.header_in(start, key)]
    content = next(filter(None, opener(likely)), None) if likely else None
    return PartSet.named_by(content) if content else None


def _open_parts(
    part_set: PartSet, places: _Places, derive: Callable[[bytes], bytes], opener: Opener
) -> dict[int, Content]:
    """Each part that opens, by its index, with only its piece left in it.

    The set's salts are taken out of `places`.
    """
    indices, wanted = [], []
    for index, salt in enumerate(part_set.salts):
        for number, _ in places.pop(salt, []):
            key = derive(salt) if part_set.is_lead(index) else part_set.follower_key(index)
            indices.append(index)
            wanted.append((number, {salt: key}))

    found: dict[int, Content] = {}
    size = 0
    for index, content in zip(indices, opener(wanted), strict=True):
        piece = part_set.piece(index, content) if content else None
        if content and piece is not None and index not in found:
            found[index] = content._replace(packed=piece)
            size += len(piece)
        if size > MAX_MESSAGE_BYTES + 1:
            raise kinds.malformed("its parts add up to more than any message may be")
    return found


def _joined(found: dict[int, Content]) -> Message:
    packed = b"".join(found[index].packed for index in sorted(found))
    compressed = any(content.compressed for content in found.values())
    return kinds.unpack(Content(packed, compressed, KINDED_VERSION))


def _missing(missing: int, count: int) -> NoMessageError:
    verb = "is" if missing == 1 else "are"
    return NoMessageError(
        f"{missing} of the message's {count} parts {verb} missing or altered, so nothing was"
        " extracted; ask for every photo, sent as a file"
    )
