"""Frozen dataclasses that are quick to define.

`dataclass(frozen=True)` compiles up to six methods for each class on every start, which for all of ours takes
longer than solving a small line. Here only `__init__` is compiled, and it is mypy that refuses an assignment
to a field. So what a caller of the public API may hold, such as a Message, stays a frozen dataclass.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from operator import attrgetter
from typing import Any, TypeVar, dataclass_transform, overload

T = TypeVar("T")


@overload
def immutable(cls: type[T], /) -> type[T]: ...
@overload
def immutable(*, eq: bool) -> Callable[[type[T]], type[T]]: ...
@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def immutable(cls: Any = None, /, *, eq: bool = True) -> Any:
    """With `eq=False` an object equals only itself, as one that holds arrays must."""

    def define(cls: Any) -> Any:
        cls.__doc__ = cls.__doc__ or cls.__name__  # else dataclass spends time on writing one
        dataclass(cls, repr=False, eq=False)
        cls.__repr__ = _described
        if eq:
            values = attrgetter("__class__", *(each.name for each in fields(cls)))
            cls.__eq__ = lambda a, b: values(a) == values(b) if type(a) is type(b) else NotImplemented
            cls.__hash__ = lambda self: hash(values(self)[1:])
        return cls

    return define(cls) if cls else define


def _described(self: Any) -> str:
    """Exactly as a dataclass has it: the markers of released result sheets are made from this text."""
    values = ", ".join(f"{each.name}={getattr(self, each.name)!r}" for each in fields(self))
    return f"{type(self).__qualname__}({values})"
