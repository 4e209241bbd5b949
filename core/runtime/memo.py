"""Slow results that an immutable value works out once, hands on to its copies, and may take along when pickled."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Generic, Self, TypeVar, overload

T = TypeVar("T")


class Memo(dict[str, Any]):
    """Results by the name of the property that gives them."""

    def adopt(self, other: "Memo", *names: str) -> None:
        """Take these results from another memo, as far as it has them. With no names, take them all."""
        self.update({name: other[name] for name in names or tuple(other) if name in other})


@dataclass(frozen=True)
class Memoized:
    """A frozen dataclass with `remembered` properties. `dataclasses.replace` gives a copy with an empty memo."""

    memo: Memo = field(default_factory=Memo, init=False, repr=False, compare=False)

    def __getstate__(self) -> dict[str, Any]:
        """Return the fields, with only the `stored` results in the memo."""
        kept = {name: result for name, result in self.memo.items() if isinstance(getattr(type(self), name), stored)}
        return {**self.__dict__, "memo": Memo(kept)}


class remembered(Generic[T]):
    """A property that is worked out once, and kept in its owner's `memo`."""

    def __init__(self, work_out: Callable[[Any], T]) -> None:
        self.work_out, self.name, self.__doc__ = work_out, work_out.__name__, work_out.__doc__

    @overload
    def __get__(self, owner: None, kind: type | None = None) -> Self: ...

    @overload
    def __get__(self, owner: object, kind: type | None = None) -> T: ...

    def __get__(self, owner: Any, kind: type | None = None) -> Any:
        if owner is None:
            return self
        if self.name not in owner.memo:
            owner.memo[self.name] = self.work_out(owner)
        return owner.memo[self.name]


class stored(remembered[T]):
    """A remembered property that is small and slow enough to be pickled with its owner."""
