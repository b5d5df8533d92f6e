"""A value that a person may still have to be asked for."""

from collections.abc import Callable
from typing import Generic, TypeVar

from dcdt_cli.support import progress
from dcdt_cli.support.errors import DcdtError

_Value = TypeVar("_Value", covariant=True)


class Question(Generic[_Value]):
    """It is asked at most once, when the answer is first needed. So nobody is asked in vain."""

    def __init__(self, ask: Callable[[], _Value], now: bool = False) -> None:
        self._ask: Callable[[], _Value] | None = ask
        self.failure: DcdtError | None = None  # why asking failed, which ends a whole batch
        if now:
            self.answer()

    @property
    def is_open(self) -> bool:
        """Whether it has not been answered yet. Until then it can't go to another process."""
        return self._ask is not None

    def answer(self) -> _Value:
        """The value."""
        if self._ask:
            progress.tell(progress.ASKING)
            try:
                self._value, self._ask = self._ask(), None
            except DcdtError as error:
                self.failure = error
                raise
        return self._value
