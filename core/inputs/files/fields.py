"""A table's chosen columns as arrays, over the rows that are still in use."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from typing import Any

import numpy as np
from shapely.geometry.base import BaseGeometry

from core.inputs.files import columns, values
from core.inputs.files.column import Column
from core.inputs.files.coordinates import Locator, in_degrees
from core.inputs.files.reading import Reading, rows_in_words
from core.inputs.files.table import Options, Question, Table
from core.inputs.files.units import Units
from core.runtime.arrays import Bools, Floats, Ints
from core.runtime.errors import InputError

_PLACE_FIELDS = ("lon", "lat", "point")
_LONGEST_TEXT = 300
_NAMED_COLUMNS = 8
_TOO_MANY_CELLS = "it has more cells than there are headers; put quotes round text with a separator"


class Fields:
    """Choose the columns first, then `load` the rows. Each distinct cell of a column is parsed only once."""

    def __init__(
        self, table: Table, options: Options, reading: Reading[Any], names: Sequence[str], *, located: bool = True
    ) -> None:
        self.table, self.options, self.reading = table, options, reading
        self.given = columns.named(table.headers, options.columns, [*_PLACE_FIELDS * located, *names])
        self.locator: Locator | None = None
        if located:
            self.locator = Locator(table, table.sample, self.given, outlines_first="people" in names)
            reading.remarks += self.locator.remarks
        self.chosen: dict[str, list[int]] = dict(self.locator.columns) if self.locator else {}
        self._placed_by = self.locator.indices if self.locator else []
        for name in names:
            self.choose(name, self.candidates(name)[:1] if name in columns.PATTERNS else [])
        self.number: Ints = np.empty(0, dtype=int)
        self.lonlat: Floats = np.empty((0, 2))
        self.shapes = np.empty(0, dtype=object)  # in the file's own system
        self._cells: dict[int, Column] = {}

    def candidates(self, name: str) -> list[int]:
        return [index for index in columns.matches(self.table.headers, name) if index not in self._placed_by]

    def choose(self, name: str, indices: Iterable[int]) -> None:
        """Unless the planner has chosen."""
        self.chosen[name] = self.given.get(name, list(indices))
        self.reading.columns = {name: self.headers(name) for name in self.chosen}

    def headers(self, name: str) -> list[str]:
        return [self.table.headers[index] for index in self.chosen[name]]

    def require(self, name: str, words: str) -> None:
        if not self.chosen[name]:
            raise self.question(f"Say which column holds {words} ({name}).")

    def question(self, words: str) -> Question:
        return Question("columns", f"{words} {columns.columns_in_words(self.table.headers)}")

    def load(self, area: BaseGeometry | None = None, also: Iterable[int] = ()) -> None:
        """Read the chosen columns, and these others, of the rows that have a place in the area."""
        locator = self.locator
        if locator and not locator.ready:
            was_guessed = any("read as" in each for each in self.table.remarks)
            guessed = " If they look garbled, choose another text encoding." if was_guessed else ""
            raise self.question(
                "No coordinates were found. Add latitude and longitude columns (addresses are not looked up), or "
                f"say which columns hold them.{guessed}"
            )
        wanted = sorted({*also, *(index for indices in self.chosen.values() for index in indices)})
        cells = self.table.take(wanted)
        self.number, self._cells, self.shapes = cells.number, cells.columns, cells.shapes
        self.lonlat, fault = np.zeros((len(self), 2)), np.full(len(self), "", dtype=object)
        if locator:
            self.lonlat, self.shapes, fault = locator.coordinates(cells)
            self._cells = {index: column for index, column in self._cells.items() if index not in self._only_places()}
        fault[cells.is_too_long] = _TOO_MANY_CELLS
        self.reading.unreadable |= dict(zip(self.number[fault != ""].tolist(), fault[fault != ""], strict=True))
        self.keep(fault == "")
        if not len(self):
            raise self._no_rows()
        if locator:
            self.lonlat, real, inside = in_degrees(self.lonlat, locator.crs, self.options, area)
            self.reading.outside += self.number[real & ~inside].tolist()
            self.reading.unreadable |= dict.fromkeys(
                self.number[~real].tolist(), "its coordinates are 0, 0 or not on Earth"
            )
            self.keep(inside)
        if not len(self) and not self.reading.outside:
            raise self._no_rows()

    def _only_places(self) -> set[int]:
        others = (index for name, indices in self.chosen.items() if name not in _PLACE_FIELDS for index in indices)
        return set(self._placed_by).difference(others)

    def _no_rows(self) -> Question:
        return Question("columns", " ".join(["No row could be used.", *self.reading.notes()[:2]]))

    def __len__(self) -> int:
        return len(self.number)

    def keep(self, which: Bools) -> None:
        if not which.all():
            self.number, self.lonlat, self.shapes = self.number[which], self.lonlat[which], self.shapes[which]
            self._cells = {index: cells[which] for index, cells in self._cells.items()}
        self.reading.used = self.number.tolist()

    def leave_out(self, which: Bools, why: str) -> None:
        """Rows that are fine, but are not about what is being read."""
        self.reading.skipped[why] += self.number[which].tolist()
        self.keep(~which)

    def refuse(self, which: Bools, why: str) -> None:
        """Rows that lack what every row needs."""
        self.reading.unreadable |= dict.fromkeys(self.number[which].tolist(), why)
        self.keep(~which)
        if which.any() and not len(self):
            raise self._no_rows()

    def texts(self, column: int) -> Column:
        return self._cells[column].map(lambda cell: values.text_of(cell)[:_LONGEST_TEXT])

    def text(self, name: str) -> Column:
        """The first of the field's cells that is filled in."""
        return reduce(Column.otherwise, map(self.texts, self.chosen[name]), Column.blank(len(self)))

    def decimal_mark(self, column: int) -> str | None:
        """That of the column's own numbers, else of the coordinates, else the separator's."""
        for indices in ([column], self.chosen.get("lon", []) + self.chosen.get("lat", [])):
            if mark := values.decimal_mark(row.cells[index] for row in self.table.sample for index in indices):
                return mark
        return self.table.decimal_mark

    def numbers(
        self,
        column: int,
        most: float,
        *,
        least: float = 0,
        whole: bool = False,
        parse: Callable[[Any, str | None], float] = values.number,
        needed: bool = False,
    ) -> Floats:
        """NaN where a cell is empty or unreadable. An unreadable one is noted, or if `needed` costs its row."""
        mark, header = self.decimal_mark(column), self.table.headers[column]

        def read(cell: Any) -> float | str:
            try:
                value = parse(cell, mark)
            except Question:
                raise
            except InputError as error:
                return math.nan if values.is_blank(cell) else str(error)
            if least <= value <= most and not (whole and value % 1):
                return value
            return f"{value:g} is not a {'whole number' if whole else 'number'} from {least:,.0f} to {most:,.0f}"

        found = self._cells[column].map(read)
        faults = found.map(lambda each: type(each) is str).array(bool)
        result = found.map(lambda each: math.nan if type(each) is str else each).array(float)
        if faults.any():
            first = found.values[found.codes[faults.argmax()]]
            if needed:
                self.refuse(faults, f"in {header!r}, {first}" + (" (and the like)" if faults.sum() > 1 else ""))
                return result[~faults]
            self.reading.remarks.append(
                f"{header!r} was left empty in {rows_in_words(self.number[faults].tolist())}: {first}."
            )
        return result

    def in_units(self, column: int, units: Units, most: float, *, least: float = 0, usual: str | None = None) -> Floats:
        """By each cell's own unit, else the column's, else the `usual` one. With none of these it asks."""
        header = self.table.headers[column]
        unit_of_column = units.of_column(self.table.with_unit(column), self.options) or usual

        def parse(cell: Any, mark: str | None) -> float:
            value, unit = values.quantity(cell, mark)
            if unit and unit not in units.sizes:
                raise InputError(f"{values.text_of(cell)[:40]!r} is not in {' or '.join(units.choices)}")
            if value and not (unit or unit_of_column):
                raise units.question(header, value)
            return value * units.sizes.get(unit or unit_of_column or "", 1)

        return self.numbers(column, most, least=least, parse=parse)

    def total(self, name: str, read: Callable[[int], Floats]) -> Floats:
        """The field's columns added up; NaN where all are empty."""
        parts = np.array([read(column) for column in self.chosen[name]]).reshape(len(self.chosen[name]), len(self))
        return np.where(np.isnan(parts).all(axis=0), np.nan, np.nansum(parts, axis=0))

    def name_unused(self, relevant: str) -> None:
        """Say which columns look as if they mattered, going by this pattern, and were not read."""
        sample, used = self.table.sample, {*self._cells, *(index for each in self.chosen.values() for index in each)}
        unused = [
            repr(header[:60])
            for index, header in enumerate(self.table.headers)
            if index not in used
            and re.search(relevant, columns.plain(header))
            and not all(values.is_blank(row.cells[index]) for row in sample)
        ]
        if unused:
            more = f" and {len(unused) - _NAMED_COLUMNS} more" if len(unused) > _NAMED_COLUMNS else ""
            self.reading.remarks.append(
                f"Columns that look relevant but were not used: {', '.join(unused[:_NAMED_COLUMNS])}{more}."
            )


def or_none(numbers: Floats) -> list[Any]:
    """With None in place of NaN."""
    cells = numbers.astype(object)
    cells[numbers != numbers] = None
    return cells.tolist()
