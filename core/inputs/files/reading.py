"""A file of points as read: the columns chosen, the items made, and what became of every row."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
from shapely.geometry.base import BaseGeometry

from core.inputs.files import columns, values
from core.inputs.files.places import Locator, place
from core.inputs.files.table import Options, Question, Row, Table
from core.runtime.errors import InputError, LimitError

Item = TypeVar("Item")
_SAMPLE_ROWS = 200
_AMOUNTS = ("headroom_kva", "cost", "vehicles_per_day")


class Entry(NamedTuple):
    """One usable row."""

    number: int
    lon: float
    lat: float
    fields: dict[str, Any]


@dataclass
class Reading(Generic[Item]):
    """While there is a `question`, there are no items."""

    headers: list[str]
    sheets: tuple[str, ...]
    remarks: list[str]
    sample: list[list[str]] = field(default_factory=list)
    columns: dict[str, list[str]] = field(default_factory=dict)
    items: list[Item] = field(default_factory=list)
    used: list[int] = field(default_factory=list)
    outside: list[int] = field(default_factory=list)
    unreadable: dict[int, str] = field(default_factory=dict)
    skipped: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))
    question: Question | None = None

    @classmethod
    def of(cls, table: Table) -> tuple["Reading[Item]", list[Row]]:
        """An empty reading, and the first rows."""
        sample = list(itertools.islice(table.rows(), _SAMPLE_ROWS))
        if not sample:
            raise InputError("It has no rows of data.")
        shown = [[values.text_of(cell)[:60] for cell in row.cells[: len(table.headers)]] for row in sample[:5]]
        return cls(table.headers, table.sheets, list(table.remarks), shown), sample

    def notes(self) -> list[str]:
        """Everything but the rows that were simply used."""
        reasons = defaultdict(list)
        for number, why in sorted(self.unreadable.items()):
            reasons[why].append(number)
        notes = [f"Unreadable, {rows_in_words(rows)}: {why}." for why, rows in itertools.islice(reasons.items(), 8)]
        if rest := [row for rows in list(reasons.values())[8:] for row in rows]:
            notes.append(f"Also unreadable: {rows_in_words(sorted(rest))}.")
        if self.outside:
            notes.append(f"Outside the area: {rows_in_words(self.outside)}.")
        return [*notes, *(f"{why}: {rows_in_words(rows)}." for why, rows in self.skipped.items()), *self.remarks]


def rows_in_words(numbers: Sequence[int], most_runs: int = 12) -> str:
    """Such as "4 rows (2, 7-9)"."""
    runs = [[row for _, row in run] for _, run in itertools.groupby(enumerate(numbers), lambda at: at[1] - at[0])]
    shown = ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs[:most_runs])
    return f"row {shown}" if len(numbers) == 1 else f"{len(numbers):,} rows ({shown}{', …' * (len(runs) > most_runs)})"


class Cells:
    """A row's cells by field."""

    def __init__(self, headers: list[str], chosen: dict[str, list[int]], decimal_mark: str | None) -> None:
        self.headers, self.chosen, self.decimal_mark = headers, chosen, decimal_mark

    def names(self, name: str) -> list[str]:
        return [self.headers[index] for index in self.chosen[name]]

    def text(self, row: Row, name: str) -> str:
        return next(filter(None, (values.text_of(row.cells[index]) for index in self.chosen[name])), "")[:300]

    def numbers(self, row: Row, name: str, most: float, whole: bool = False, least: float = 0) -> list[float]:
        """Those of the field's cells that are filled in."""
        found = []
        for index in self.chosen[name]:
            if not values.is_blank(cell := row.cells[index]):
                try:
                    value = values.number(cell, self.decimal_mark)
                except InputError as error:
                    raise InputError(f"in {self.headers[index]!r}, {error}") from None
                if not least <= value <= most or (whole and value % 1):
                    kind = "a whole number" if whole else "a number"
                    raise InputError(
                        f"{self.headers[index]!r} must be {kind} from {least:,.0f} to {most:,.0f}, not {value:g}"
                    )
                found.append(value)
        return found


class Skip(Exception):
    """The row is fine, but is not about what is being read."""


def read_points(
    table: Table,
    options: Options,
    area: BaseGeometry | None,
    fields: Sequence[str],
    parse: Callable[[Cells, Row], dict[str, Any]],
    needed: str | None = None,
) -> tuple[Reading[Any], list[Entry]]:
    """Locate and parse every row. `needed` is a field that the file cannot do without."""
    reading, sample = Reading[Any].of(table)
    wanted = columns.named(table.headers, options.columns, ["lon", "lat", "point", *fields])
    locator = Locator(table, sample, wanted)
    taken = {index for indices in locator.columns.values() for index in indices}
    chosen = {}
    for name in fields:
        found = [index for index in columns.matches(table.headers, name) if index not in taken]
        chosen[name] = wanted.get(name, found if name == "existing_ports" else found[:1])
    reading.columns = {name: [table.headers[i] for i in found] for name, found in (locator.columns | chosen).items()}
    reading.remarks += locator.remarks

    def numbers(row: Row) -> list[object]:
        amounts = [index for name in _AMOUNTS for index in chosen.get(name, ())]
        return [row.cells[index] for index in amounts] + locator.cells(row) * bool(locator.columns["lon"])

    try:
        if not locator.ready:
            raise Question(
                "columns",
                "No coordinates were found. Add latitude and longitude columns (addresses are not looked up), or "
                f"say which columns hold them. {columns.columns_in_words(table.headers)}",
            )
        if needed and not chosen[needed]:
            words = needed.replace("_", " ")
            raise Question("columns", f"Say which column holds the {words}. {columns.columns_in_words(table.headers)}")
        cells = Cells(
            table.headers,
            chosen,
            values.decimal_mark(cell for row in sample for cell in numbers(row)) or table.decimal_mark,
        )
        entries = _entries(table, locator, lambda row: parse(cells, row), reading)
        return reading, _placed(entries, locator, options, area, reading)
    except Question as question:
        reading.question = question
        return reading, []


def _entries(
    table: Table, locator: Locator, parse: Callable[[Row], dict[str, Any]], reading: Reading[Any]
) -> list[Entry]:
    entries = []
    for row in table.rows():
        try:
            if any(map(values.text_of, row.cells[len(table.headers) :])):
                raise InputError("it has more cells than there are headers; put quotes round text with a separator")
            fields = parse(row)
            entries.append(Entry(row.number, *locator.xy(row), fields))
        except Skip as why:
            reading.skipped[str(why)].append(row.number)
        except LimitError:
            raise
        except InputError as error:
            reading.unreadable[row.number] = str(error)
    return entries


def _placed(
    entries: list[Entry], locator: Locator, options: Options, area: BaseGeometry | None, reading: Reading[Any]
) -> list[Entry]:
    kept, points = [], np.array([entry[1:3] for entry in entries])
    placed = zip(*(each.tolist() for each in place(points, locator.crs, options, area)), strict=True) if entries else ()
    for entry, (point, real, inside) in zip(entries, placed, strict=True):
        if not real:
            reading.unreadable[entry.number] = "its coordinates are 0, 0 or not on Earth"
        elif inside:
            kept.append(entry._replace(lon=point[0], lat=point[1]))
        else:
            reading.outside.append(entry.number)
    if not kept and not reading.outside:
        raise Question("columns", " ".join(["No row could be used.", *reading.notes()[:2]]))
    reading.used = [entry.number for entry in kept]
    return kept
