"""Traffic counts and the 24-hour curve from a table."""

import re
from contextlib import suppress
from typing import Any

from shapely.geometry.base import BaseGeometry

from core.inputs.files import columns, values
from core.inputs.files.reading import Cells, Reading, read_points
from core.inputs.files.table import Options, Question, Row, Table
from core.runtime.errors import InputError
from core.scenario.traffic import Count


def _count_fields(cells: Cells, row: Row) -> dict[str, Any]:
    if not (vehicles := cells.numbers(row, "vehicles_per_day", 1e6)):
        raise InputError("it has no count")
    return {"name": cells.text(row, "name") or f"row {row.number}", "vehicles_per_day": sum(vehicles)}


def counts_from(table: Table, options: Options, area: BaseGeometry | None) -> Reading[Count]:
    reading, entries = read_points(
        table, options, area, ("vehicles_per_day", "name"), _count_fields, "vehicles_per_day"
    )
    reading.items = [Count(lon=entry.lon, lat=entry.lat, **entry.fields) for entry in entries]
    return reading


def _hour(cell: Any) -> int:
    """From 7, 07:00, 7-8, 7 am or a spreadsheet's time."""
    found = re.match(r"(?:[-0-9]{10} )?([0-9]{1,2})(?![0-9])[0-9:. ]*([ap]m)?", values.text_of(cell).lower())
    if not found:
        raise InputError(f"{values.text_of(cell)[:20]!r} is not an hour")
    return int(found[1]) % 12 + 12 * (found[2] == "pm") if found[2] else int(found[1])


def curve_from(table: Table, options: Options, _area: BaseGeometry | None = None) -> Reading[float]:
    """24 rows, with or without a column of hours, or one row of 24 values."""
    reading, rows = Reading[float].of(table)
    rows = [
        row for row in rows if not any(columns.plain(values.text_of(cell)) in ("total", "sum") for cell in row.cells)
    ]
    if len(rows) <= 2 and len(across := [cell for cell in rows[-1].cells if _is_number(cell)] if rows else []) == 24:
        rows = [Row(rows[-1].number, [cell]) for cell in across]
        table = Table(["values"], table.rows, decimal_mark=table.decimal_mark)
    if len(rows) != 24:
        raise InputError(f"A curve needs 24 values, one for each hour from midnight; this has {len(rows)} rows.")
    every = range(len(table.headers))
    chosen = columns.named(table.headers, options.columns, ("hour", "share"))
    chosen.setdefault("hour", [index for index in every if _hours(rows, index)][:1] if len(every) > 1 else [])
    numeric = [i for i in every if i not in chosen["hour"] and sum(_is_number(row.cells[i]) for row in rows) > 12]
    chosen.setdefault("share", numeric if len(numeric) == 1 else [])
    reading.columns = {name: [table.headers[index] for index in found] for name, found in chosen.items()}
    if not chosen["share"]:
        reading.question = Question(
            "columns", f"Say which column holds the curve. {columns.columns_in_words(table.headers)}"
        )
        return reading
    hours = _hours(rows, chosen["hour"][0]) if chosen["hour"] else list(range(24))
    if not hours or (not chosen["hour"] and "hour" not in options.columns and columns.matches(table.headers, "hour")):
        raise InputError("The hours must be 0 to 23, or 1 to 24, each once.")
    mark = values.decimal_mark(row.cells[chosen["share"][0]] for row in rows)
    cells = Cells(table.headers, chosen, mark or table.decimal_mark)
    shares = [0.0] * 24
    for hour, row in zip(hours, rows, strict=True):
        try:
            if not (found := cells.numbers(row, "share", 1e9)):
                raise InputError("it has no value")
        except InputError as error:
            raise InputError(f"Row {row.number}: {error}.") from None
        shares[hour] = sum(found)
    if not any(shares):
        raise InputError("All 24 values are zero.")
    reading.items, reading.used = shares, sorted({row.number for row in rows})
    return reading


def _is_number(cell: Any) -> bool:
    with suppress(InputError):
        values.number(cell, ".")
        return True
    return False


def _hours(rows: list[Row], column: int) -> list[int]:
    """Each row's hour from 0, if the column numbers the hours. From 1 to 24, a number is the hour's end."""
    with suppress(InputError):
        hours = [_hour(row.cells[column]) for row in rows]
        if sorted(hours) in (list(range(24)), list(range(1, 25))):
            return [hour - min(hours) for hour in hours]
    return []
