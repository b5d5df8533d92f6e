"""The failures that a caller can act on, each with its exit status."""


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
