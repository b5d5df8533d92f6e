"""The failures that a caller can act on, each with its exit status, and the hazards."""

from typing import NamedTuple


class Hazard(NamedTuple):
    """Something that makes a hidden message easier to find or read, or gives more away.

    Attributes
    ----------
    name : str
        A short name that stays the same in every release, such as "recompressed".
    cause : str
        What is wrong, in plain words.
    remedy : str
        What to do about it.
    """

    name: str
    cause: str
    remedy: str

    def __str__(self) -> str:
        return f"{self.cause}; {self.remedy} [{self.name}]"


class DcdtError(Exception):
    """Something failed for a reason that the message explains."""

    exit_status = 1


class UsageError(DcdtError, ValueError):
    """An argument is wrong, whatever the image."""

    exit_status = 2


class ImageError(DcdtError):
    """The image is damaged, of an unsupported kind, or past a limit."""

    exit_status = 3


class CapacityError(DcdtError):
    """The cover can't carry the message or the payload."""

    exit_status = 4


class NoMessageError(DcdtError):
    """There is no message, or the passphrase is wrong, or the file was altered."""

    exit_status = 5


class HazardError(DcdtError):
    """Strict embedding met some hazards, which `hazards` lists, and so embedded nothing."""

    exit_status = 6

    def __init__(self, hazards: tuple[Hazard, ...]) -> None:
        super().__init__(hazards)
        self.hazards = hazards

    def __str__(self) -> str:
        return "nothing was embedded, as --strict asks: " + "; also, ".join(map(str, self.hazards))


class HazardWarning(UserWarning):
    """Embedding met the hazard `hazard`, and went on."""

    def __init__(self, hazard: Hazard) -> None:
        super().__init__(hazard)
        self.hazard = hazard
