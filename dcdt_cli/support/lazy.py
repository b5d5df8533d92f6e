"""Values that are computed when first needed, and kept as long as their owner."""

import functools
from collections.abc import Callable
from typing import Any, Generic, TypeVar
from weakref import WeakKeyDictionary

_Owner = TypeVar("_Owner")
_Value = TypeVar("_Value")


class lazy(Generic[_Value]):
    """`functools.cached_property`, without the lock that it holds in Python 3.11.

    All instances share that lock, and a process that is forked while it is held waits for ever.
    """

    def __init__(self, compute: Callable[[Any], _Value]) -> None:
        self._compute = compute
        self.__doc__ = compute.__doc__

    def __get__(self, instance: object, owner: type | None = None) -> _Value:
        if instance is None:
            return self  # type: ignore[return-value]
        value: _Value = vars(instance).setdefault(self._compute.__name__, self._compute(instance))
        return value


def once_for_each(compute: Callable[[_Owner], _Value]) -> Callable[[_Owner], _Value]:
    """`functools.cache` for a function of one object, without keeping that object alive."""
    found: WeakKeyDictionary[_Owner, _Value] = WeakKeyDictionary()

    @functools.wraps(compute)
    def remembered(owner: _Owner) -> _Value:
        if owner not in found:
            found[owner] = compute(owner)
        return found[owner]

    return remembered
