"""What every file format is read into, and what the planner can say about a file."""

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
from shapely.geometry.base import BaseGeometry

from core.inputs.files.column import Column, objects
from core.inputs.files.values import text_of
from core.runtime.arrays import Bools, Ints
from core.runtime.errors import InputError
from core.scenario.curves import CURVES

MOST_COLUMNS = 1000
_SAMPLE_ROWS = 200


@dataclass(frozen=True)
class Options:
    """Answers to the questions that a file can raise, and the little that a reader needs of the scenario."""

    crs: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)  # field: header, "" for none, "a + b" for a sum
    swap: bool = False
    encoding: str | None = None
    sheet: str | None = None
    units: tuple[str, ...] = ()  # for columns that name none, such as MVA, or min and Wh
    day_curve: tuple[float, ...] = CURVES["helsinki"]  # by which part of a day's traffic is expanded
    current: Literal["ac", "dc"] | None = None  # the sessions to use, of a log that has both


class Question(InputError):
    """The file can be read once the planner has answered. `choices` are the answers, if there are few."""

    def __init__(
        self, about: Literal["crs", "columns", "swap", "unit"], message: str, choices: Sequence[str] = ()
    ) -> None:
        super().__init__(message)
        self.about, self.choices = about, tuple(choices)


class DamagedError(Exception):
    """A format's library found the file itself to be broken."""


class Row(NamedTuple):
    number: int  # as a spreadsheet shows it; in GIS files, the feature's place
    cells: list[Any]
    shape: BaseGeometry | None = None


class Cells(NamedTuple):
    """One value a row."""

    number: Ints
    columns: dict[int, Column]
    shapes: np.ndarray
    is_too_long: Bools  # has text beyond the last header


@dataclass(frozen=True)
class Table:
    """`rows` starts again at each call, so that a large register is never held as cells."""

    headers: list[str]
    rows: Callable[[], Iterator[Row]]
    has_shapes: bool = False
    crs: str | None = None  # as the file declares it
    decimal_mark: str | None = None  # the likely one, going by the separator
    sheets: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()
    units: Mapping[int, str] = field(default_factory=dict)  # by column, from a row below the headers
    quick_take: Callable[[list[int]], Cells | None] | None = None  # `take`, for a file that is regular enough

    @cached_property
    def sample(self) -> list[Row]:
        """The first rows."""
        if not (sample := list(itertools.islice(self.rows(), _SAMPLE_ROWS))):
            raise InputError("It has no rows of data.")
        return sample

    def take(self, columns: list[int]) -> Cells:
        """These columns of every row."""
        if quickly := self.quick_take and self.quick_take(columns):
            return quickly
        numbers, cells, shapes, too_long, width = [], [], [], [], len(self.headers)
        for row in self.rows():
            numbers.append(row.number)
            cells.append([row.cells[index] for index in columns])
            shapes.append(row.shape)
            too_long.append(len(row.cells) > width and any(map(text_of, row.cells[width:])))
        by_column = dict(zip(columns, map(Column.of, zip(*cells, strict=True)), strict=True))
        return Cells(np.array(numbers), by_column, objects(shapes), np.array(too_long))

    def with_unit(self, column: int) -> str:
        """A header, and what a row of units adds to it."""
        return f"{self.headers[column]} ({self.units[column]})" if column in self.units else self.headers[column]


def pick_sheet(names: list[str], wanted: str | None) -> list[str]:
    """The sheet or layer asked for, or else all of them."""
    if wanted is not None and wanted not in names:
        raise InputError(f"There is no sheet or layer {wanted!r}. There are: {', '.join(names)}.")
    return names if wanted is None else [wanted]
