"""A property that is computed once."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Generic, TypeVar, overload

_Value = TypeVar("_Value")


class cached(Generic[_Value]):
    """Like `functools.cached_property`, but with no lock.

    Before Python 3.12 that has one lock for all instances: threads take turns, and a child that is forked while
    the lock is held waits for ever. Here two threads may both compute a value, and then both get the first.
    """

    def __init__(self, compute: Callable[[Any], _Value]) -> None:
        self.func = compute
        self.__doc__ = compute.__doc__

    @overload
    def __get__(self, instance: None, owner: type | None = None) -> cached[_Value]: ...
    @overload
    def __get__(self, instance: object, owner: type | None = None) -> _Value: ...
    def __get__(self, instance: object, owner: type | None = None) -> _Value | cached[_Value]:
        if instance is None:
            return self
        value: _Value = vars(instance).setdefault(self.func.__name__, self.func(instance))
        return value
