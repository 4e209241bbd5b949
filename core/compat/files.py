"""The first release's readers, which went through a table row by row and returned a `Reading` of their own."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from shapely.geometry.base import BaseGeometry

from core.inputs.files import columns, survey_table, values
from core.inputs.files.fields import Fields
from core.inputs.files.reading import Reading
from core.inputs.files.table import Options, Question, Row, Table
from core.runtime.errors import InputError, LimitError

_LONGEST_TEXT = 300


def sites_from(table: Table, options: Options, area: BaseGeometry | None) -> Reading[Any]:
    """Read a table of candidate sites and existing chargers."""
    return survey_table("sites", table, options, area)


def counts_from(table: Table, options: Options, area: BaseGeometry | None) -> Reading[Any]:
    """Read a table of traffic counts."""
    return survey_table("counts", table, options, area)


def curve_from(table: Table, options: Options, _area: BaseGeometry | None = None) -> Reading[Any]:
    """Read a day's traffic as 24 values."""
    return survey_table("curve", table, options, None)


def area_from(table: Table, options: Options, _area: BaseGeometry | None = None) -> Reading[Any]:
    """Read all of a table's polygons as one outline."""
    return survey_table("area", table, options, None)


def is_port_total(header: str) -> bool:
    """Return whether a column with this header gives all of a station's ports."""
    return columns.rank(header, "existing_ports") is not None


class Skip(Exception):
    """Raised by a row's parser when the row is fine, but is not about what is being read."""


class Entry(NamedTuple):
    """One usable row, with its place and what its parser made of it."""

    number: int
    lon: float
    lat: float
    fields: dict[str, Any]


class Cells:
    """Reads a row's cells by the name of their field."""

    def __init__(self, headers: list[str], chosen: dict[str, list[int]], decimal_mark: str | None) -> None:
        self.headers, self.chosen, self.decimal_mark = headers, chosen, decimal_mark

    def names(self, name: str) -> list[str]:
        """Return the headers of the field's columns."""
        return [self.headers[index] for index in self.chosen[name]]

    def text(self, row: Row, name: str) -> str:
        """Return the first of the field's cells that is filled in."""
        return next(filter(None, (values.text_of(row.cells[index]) for index in self.chosen[name])), "")[:_LONGEST_TEXT]

    def numbers(self, row: Row, name: str, most: float, whole: bool = False, least: float = 0) -> list[float]:
        """Return the field's cells that are filled in, or raise if one is not a number in the range."""
        found = []
        for index in self.chosen[name]:
            if values.is_blank(row.cells[index]):
                continue
            try:
                value = values.number(row.cells[index], self.decimal_mark)
            except InputError as error:
                raise InputError(f"in {self.headers[index]!r}, {error}") from None
            if not least <= value <= most or (whole and value % 1):
                kind = "a whole number" if whole else "a number"
                raise InputError(
                    f"{self.headers[index]!r} must be {kind} from {least:,.0f} to {most:,.0f}, not {value:g}"
                )
            found.append(value)
        return found


def read_points(
    table: Table,
    options: Options,
    area: BaseGeometry | None,
    fields: Sequence[str],
    parse: Callable[[Cells, Row], dict[str, Any]],
    needed: str | None = None,
) -> tuple[Reading[Any], list[Entry]]:
    """Locate and parse every row. `needed` is a field that the file cannot do without."""
    reading = Reading[Any].of(table)
    try:
        located = Fields(table, options, reading, fields)
        if needed:
            located.require(needed, f"the {needed.replace('_', ' ')}")
        located.load(area)
    except Question as question:
        reading.question = question
        return reading, []
    places = dict(zip(located.number.tolist(), located.lonlat.tolist(), strict=True))
    sampled = (row.cells[index] for row in table.sample for name in fields for index in located.chosen[name])
    cells = Cells(table.headers, located.chosen, values.decimal_mark(sampled) or table.decimal_mark)
    entries = []
    for row in filter(lambda row: row.number in places, table.rows()):
        lon, lat = places[row.number]
        try:
            entries.append(Entry(row.number, lon, lat, parse(cells, row)))
        except Skip as why:
            reading.skipped[str(why)].append(row.number)
        except LimitError:
            raise
        except InputError as error:
            reading.unreadable[row.number] = str(error)
    reading.used = [entry.number for entry in entries]
    return reading, entries
