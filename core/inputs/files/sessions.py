"""A log of charging sessions, of which a scenario keeps only the stay, the energy and the hours of arrival."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from shapely.geometry.base import BaseGeometry

from core.inputs.files import clock, columns, values
from core.inputs.files.fields import Fields
from core.inputs.files.reading import Reading
from core.inputs.files.table import Options, Table
from core.inputs.files.units import DURATION, ENERGY
from core.runtime.arrays import Bools, Floats
from core.runtime.errors import InputError
from core.runtime.words import counted, figure

FIELDS = ("start", "end", "duration", "kwh", "charger_type")
LONGEST_STAY_H, MOST_KWH = 72, 1000
_SHORTEST_STAY_H = 1 / 60
_LEAST_DC_KW = 23  # which a tenth of a DC charger's sessions pass, and no AC charger's
_ENOUGH_ON_WEEKDAYS = 200
_FEW = 200  # sessions, below which the hours are rough
_MOST_TYPES = 12
_CLOCK_STYLE = re.compile(r"(?:([0-9]+) days?,? )?([0-9]+):([0-9]{2})(?::([0-9]{2})(?:\.[0-9]+)?)?")


@dataclass(frozen=True)
class SessionLog:
    start: pd.Series
    hours: Floats
    kwh: Floats
    charger_type: list[str]

    @property
    def arrivals_by_hour(self) -> Floats:
        """Per cent of a weekday's, or of all days' if those are too few."""
        on_weekdays = self.start[self.start.dt.day_of_week < 5]
        starts = on_weekdays if len(on_weekdays) >= _ENOUGH_ON_WEEKDAYS else self.start
        return 100 * np.bincount(starts.dt.hour, minlength=24) / len(starts)

    def settings(self) -> dict[str, Any]:
        """By dotted key."""
        return {
            "sizing.hours_per_charge": round(float(self.hours.mean()), 4),
            "sizing.kwh_per_charge": round(float(self.kwh.mean()), 3),
            "sizing.duration_cv": round(min(float(self.hours.std() / self.hours.mean()), 5), 3),
            "demand.arrivals": "custom",
            "demand.arrival_shares": self.arrivals_by_hour.round(3).tolist(),
        }

    def table(self) -> pd.DataFrame:
        start = self.start.dt.strftime("%Y-%m-%d %H:%M:%S").to_numpy()
        table = pd.DataFrame({"start": start, "minutes": (60 * self.hours).round(4), "kwh": self.kwh.round(4)})
        return table.assign(type=self.charger_type) if any(self.charger_type) else table


def read_sessions(table: Table, options: Options, reading: Reading[SessionLog], _area: BaseGeometry | None) -> None:
    """One item: the sessions that delivered energy."""
    fields = Fields(table, options, reading, FIELDS, located=False)
    for name in ("start", "end"):
        fields.choose(name, _date_and_time(table, fields.candidates(name)))
    fields.choose(
        "start", fields.chosen["start"] or _date_and_time(table, fields.candidates("date") + fields.candidates("hour"))
    )
    # A stay is the time plugged in, which "charging time" is not.
    is_charging_time = any("charg" in columns.plain(header) for header in fields.headers("duration"))
    fields.choose("duration", [] if fields.chosen["end"] and is_charging_time else fields.chosen["duration"])
    if fields.chosen["duration"] and (fields.given.get("end") or not _has_unit(fields)) and fields.chosen["end"]:
        fields.choose("duration", [])
    fields.require("start", "when each session starts")
    fields.require("kwh", "the energy of each session")
    if not fields.chosen["end"]:
        fields.require("duration", "how long each session lasts, or else its end")
    fields.load()

    starts, ends = _joined(fields, "start"), _joined(fields, "end")
    day_first = clock.is_day_first([*set(starts), *set(ends)])
    if day_first is None:
        reading.remarks.append("The dates could start with the day or the month, and were read with the day first.")
    if not any(map(clock.has_time, starts)):
        raise fields.question(
            "The sessions' starts have no time of day. Say which columns hold the start, as date + time."
        )
    if (
        any(re.search(r"(Z|UTC|\+00:?00)$", text) for text in starts[:5])
        or "utc" in str(fields.headers("start")).lower()
    ):
        reading.remarks.append("The times are in UTC, so the hours of arrival are too. Convert them to local time.")
    start = clock.moments(starts, day_first is not False)
    if fields.chosen["duration"]:
        hours = fields.total("duration", lambda column: _hours(fields, column))
    else:
        hours = ((clock.moments(ends, day_first is not False) - start) / pd.Timedelta(hours=1)).to_numpy(float)
    kwh = fields.total("kwh", lambda column: fields.in_units(column, ENERGY, 1e12, least=-1e12))

    kept = ~(start.isna().to_numpy() | np.isnan(hours + kwh))
    fields.refuse(~kept, "it lacks a start, an end or its energy")
    faults = {
        "No energy, or a stay of under a minute, left out": (kwh <= 0) | (hours < _SHORTEST_STAY_H),
        f"Over {LONGEST_STAY_H} hours or {MOST_KWH:,} kWh, left out": (hours > LONGEST_STAY_H) | (kwh > MOST_KWH),
    }
    for why, which in faults.items():
        fields.leave_out(which[kept], why)
        kept &= ~which
    if not kept.any():
        raise InputError(" ".join(["No session could be used. Check the units.", *reading.notes()[:2]]))
    kept[kept] = _of_the_plans_kind(fields, kwh[kept] / hours[kept])
    log = SessionLog(start[kept], hours[kept], kwh[kept], fields.text("charger_type").tolist())
    if log.kwh.mean() < 0.5:
        raise InputError(f"The sessions deliver only {log.kwh.mean():.2g} kWh each. Check the unit of the energy.")
    if len(fields) < _FEW:
        reading.remarks.append(f"With only {counted(len(fields), 'session')}, the hours of arrival are rough.")
    fields.name_unused("kwh|energy|duration")
    reading.items = [log]
    reading.summary = (
        f"{counted(len(fields), 'session')}: a mean stay of {log.hours.mean():.2f} h and {figure(log.kwh.mean())} kWh; "
        f"most start in the hour from {log.arrivals_by_hour.argmax():02}:00."
    )


def _date_and_time(table: Table, candidates: list[int]) -> list[int]:
    """The first column that has both, or else one of dates and one of times."""
    texts = {column: " ".join(values.text_of(row.cells[column]) for row in table.sample[:20]) for column in candidates}
    dated = [column for column in candidates if re.search(r"[0-9][-/. ]\w+[-/. ][0-9]{2}|[0-9]{4}", texts[column])]
    timed = [
        column
        for column in candidates
        if re.search("(?!00:00)[0-9]{1,2}:[0-9]{2}", texts[column].replace("00:00:00", ""))
    ]
    both = [column for column in dated if column in timed]
    return both[:1] or dated[:1] + timed[:1]


def _joined(fields: Fields, name: str) -> list[str]:
    parts = [fields.texts(column).tolist() for column in fields.chosen[name]]
    if len(parts) == 2:
        return [f"{date.removesuffix(' 00:00:00')} {time}".strip() for date, time in zip(*parts, strict=True)]
    return parts[0] if parts else []


def _is_clock_style(fields: Fields, column: int) -> bool:
    return any(_CLOCK_STYLE.fullmatch(values.text_of(row.cells[column])) for row in fields.table.sample)


def _has_unit(fields: Fields) -> bool:
    column = fields.chosen["duration"][0]
    return _is_clock_style(fields, column) or bool(DURATION.of_column(fields.table.with_unit(column), fields.options))


def _hours(fields: Fields, column: int) -> Floats:
    def from_clock(cell: Any, _mark: str | None) -> float:
        if not (found := _CLOCK_STYLE.fullmatch(values.text_of(cell))):
            raise InputError(f"{values.text_of(cell)[:20]!r} is not a duration")
        days, hours, minutes, seconds = (int(part or 0) for part in found.groups())
        return 24 * days + hours + minutes / 60 + seconds / 3600

    if _is_clock_style(fields, column):
        return fields.numbers(column, 1e9, parse=from_clock)
    return fields.in_units(column, DURATION, 1e9, least=-1e9)


def _of_the_plans_kind(fields: Fields, kw: Floats) -> Bools:
    """A log may mix AC and DC chargers, whose stays have nothing in common. Each type is told by its power."""
    types, current = pd.Series(fields.text("charger_type").tolist()), fields.options.current
    is_dc = (pd.Series(kw).groupby(types).transform("quantile", 0.9) > _LEAST_DC_KW).to_numpy()
    kept = np.ones(len(kw), dtype=bool)
    if is_dc.any() and not is_dc.all() and types.nunique() <= _MOST_TYPES:
        if current is None:
            fields.reading.remarks.append("The log mixes AC and DC chargers. A plan uses the sessions of its own kind.")
            return kept
        kept = is_dc == (current == "dc")
        fields.leave_out(~kept, f"Not {current.upper()} sessions, as the plan's are, left out")
    return kept
