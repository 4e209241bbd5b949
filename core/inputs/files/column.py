"""A column of cells, held so that each distinct cell is worked on only once."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from core.inputs.files.columns import plain
from core.runtime.arrays import Bools, Ints


@dataclass(frozen=True)
class Column:
    """Row `r` holds `values[codes[r]]`."""

    codes: Ints
    values: Sequence[Any]

    @classmethod
    def of(cls, cells: Sequence[Any] | np.ndarray) -> Self:
        codes, distinct = pd.factorize(objects(cells))
        return cls(codes, [*distinct.tolist(), None]) if (codes < 0).any() else cls(codes, distinct.tolist())

    @classmethod
    def blank(cls, rows: int) -> Self:
        return cls(np.zeros(rows, dtype=int), [""])

    def __getitem__(self, rows: Bools | Ints) -> "Column":
        codes = self.codes[rows]
        in_use = np.zeros(len(self.values), dtype=bool)
        in_use[codes] = True
        return Column(np.cumsum(in_use)[codes] - 1, objects(self.values)[in_use].tolist())

    def map(self, change: Callable[[Any], Any]) -> "Column":
        return Column(self.codes, [change(value) for value in self.values])

    def array(self, dtype: Any = object) -> np.ndarray:
        return (objects(self.values) if dtype is object else np.array(self.values, dtype=dtype))[self.codes]

    def tolist(self) -> list[Any]:
        return self.array().tolist()

    def numbered(self) -> Ints:
        """The same number for rows of the same value."""
        return Column.of(self.values).codes[self.codes]

    def beside(self, other: "Column") -> "Column":
        """Of pairs."""
        codes, pairs = pd.factorize(self.codes % len(self.values) * len(other.values) + other.codes % len(other.values))
        mine, theirs = np.divmod(pairs, len(other.values))
        return Column(codes, list(zip(objects(self.values)[mine], objects(other.values)[theirs], strict=True)))

    def otherwise(self, other: "Column") -> "Column":
        """With the other's text where this has none."""
        if not any(self.values):
            return other
        return self.beside(other).map(lambda pair: pair[0] or pair[1]) if any(other.values) else self

    def starts_with(self, pattern: str) -> Bools:
        """Of texts, without case, accents or punctuation."""
        return self.map(lambda text: bool(re.match(pattern, plain(text)))).array(bool)


def objects(items: Sequence[Any] | np.ndarray) -> np.ndarray:
    return items if isinstance(items, np.ndarray) else np.fromiter(items, dtype=object, count=len(items))
