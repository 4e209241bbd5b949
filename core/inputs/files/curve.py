"""The 24-hour curve from a table. Each value goes to the hour that its label names."""

import re

import numpy as np
from shapely.geometry.base import BaseGeometry

from core.inputs.files import clock, columns, values
from core.inputs.files.fields import Fields
from core.inputs.files.reading import Reading
from core.inputs.files.table import Options, Table
from core.runtime.arrays import Floats
from core.runtime.errors import InputError

_MOST = 1e9
_TOTALS = "(grand|daily)?(total|sum|summe|mean|average)"


def read_curve(table: Table, options: Options, reading: Reading[float], _area: BaseGeometry | None) -> None:
    """Hours down a column or along the headers, or 24 bare values. Parts of an hour add up, and days are averaged."""
    fields = Fields(table, options, reading, ("hour", "share"), located=False)
    across = clock.hour_columns(table.headers)
    numeric = [index for index in range(len(table.headers)) if _is_numeric(table, index)]
    if not across and len(table.sample) == 1 and len(numeric) == 24:
        across = {column: clock.Slot(60 * hour, 60) for hour, column in enumerate(numeric)}
    if across and not fields.given.get("share"):
        fields.choose("hour", [])
        fields.choose("share", across)
        fields.load()
        slots = [across[column] for column in fields.chosen["share"] for _ in range(len(fields))]
        amounts = np.concatenate([_amounts(fields, column) for column in fields.chosen["share"]])
    else:
        slots, amounts = _down(fields, numeric)
    if reading.unreadable:
        raise InputError(reading.notes()[0])
    curve = _by_hour(slots, amounts)
    reading.items, reading.used = curve.tolist(), fields.number.tolist()
    reading.summary = (
        f"The busiest hour starts at {curve.argmax():02}:00, with {100 * curve.max() / curve.sum():.1f} % of the day."
    )


def _is_numeric(table: Table, column: int) -> bool:
    texts = [values.text_of(row.cells[column]) for row in table.sample]
    return 2 * sum(bool(re.fullmatch(r"[-+]?[0-9.,' ]*[0-9][0-9.,eE+-]* ?%?", text)) for text in texts) > len(texts)


def _labels_hours(table: Table, column: int) -> bool:
    """Whether the column's cells name each part of a whole day."""
    slots = set(clock.slots([values.text_of(row.cells[column]) for row in table.sample]).values())
    return len(slots) >= 24 and sum(slot.length for slot in slots) == clock.DAY_MIN


def _down(fields: Fields, numeric: list[int]) -> tuple[list[clock.Slot], Floats]:
    table, every = fields.table, range(len(fields.table.headers))
    labelled = [column for column in (*fields.candidates("hour"), *every) if _labels_hours(table, column)]
    fields.choose("hour", (labelled or fields.candidates("hour"))[:1] if len(every) > 1 else [])
    apart = {*fields.chosen["hour"], *(each for name in ("year", "date", "id") for each in fields.candidates(name))}
    numeric = [column for column in numeric if column not in apart]
    named = [column for column in fields.candidates("share") if column in numeric]
    fields.choose("share", numeric if len(numeric) == 1 else named if len(named) == 1 else [])
    fields.require("share", "the curve")
    fields.load(also=[0])
    is_total = fields.texts(0).starts_with(_TOTALS) | fields.text("hour").starts_with(_TOTALS)
    fields.leave_out(is_total, "A total, left out")
    if not fields.chosen["hour"] and labelled and fields.candidates("hour"):
        raise InputError("It has the hours, but no column of values.")
    if not fields.chosen["hour"] and len(fields) != 24:
        raise InputError(f"A curve needs 24 values from midnight, or a column of hours; this has {len(fields)} rows.")
    labels = fields.text("hour").tolist() if fields.chosen["hour"] else [str(hour) for hour in range(24)]
    slots = clock.slots(labels, " ".join(fields.headers("hour")))
    for number, label in zip(fields.number, labels, strict=True):
        if label not in slots:
            raise InputError(f"Row {number}: {label[:20]!r} is not an hour.")
    if any(columns.plain(label) in ("1", "0100", "100") and slot.start == 0 for label, slot in slots.items()):
        fields.reading.remarks.append("Each label was read as the end of its hour.")
    return [slots[label] for label in labels], fields.total("share", lambda column: _amounts(fields, column))


def _amounts(fields: Fields, column: int) -> Floats:
    amounts = fields.numbers(column, _MOST, needed=True)
    if fields.reading.unreadable:
        raise InputError(fields.reading.notes()[0])
    if np.isnan(amounts).any():
        raise InputError(
            f"Row {fields.number[np.isnan(amounts).argmax()]} has no value in {fields.table.headers[column]!r}."
        )
    return amounts


def _by_hour(slots: list[clock.Slot], amounts: Floats) -> Floats:
    totals, hours_seen = np.zeros((2, 24))
    for slot, amount in zip(slots, amounts, strict=True):
        edges = np.clip(60 * np.arange(49), slot.start, slot.start + slot.length)
        minutes = np.diff(edges).reshape(2, 24).sum(axis=0)
        totals += amount * (minutes / slot.length)
        hours_seen += minutes / 60
    if missing := np.flatnonzero(hours_seen == 0).tolist():
        raise InputError(
            f"A curve needs all 24 hours, and this lacks {', '.join(f'{hour:02}:00' for hour in missing)}."
        )
    if not totals.any():
        raise InputError("All 24 values are zero.")
    return totals / hours_seen.round(9)
