"""A passphrase that may still have to be asked for."""

from collections.abc import Callable
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Passphrase:
    """A passphrase that is known, or none, or else a way to ask for one."""

    known: str | None = field(default=None, repr=False)
    ask: Callable[[], str] | None = None
    file: str | None = None  # where it was read from, which no output may replace

    @property
    def exists(self) -> bool:
        """Whether there is, or will be, a passphrase."""
        return self.known is not None or self.ask is not None

    def get(self) -> str | None:
        """The passphrase, asking for it now if need be."""
        return self.ask() if self.ask else self.known
