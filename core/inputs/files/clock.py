"""Hours of the day and dates, as tables label them."""

import re
import warnings
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from core.runtime.arrays import Floats

DAY_MIN = 24 * 60
_DATE = r"[0-9]{1,4}[-/.][0-9a-z]{1,3}[-/.][0-9]{1,4}"
_TIME = r"([0-9]{1,4})(?:[:.h]([0-9]{2})(?::[0-9]{2}(?:\.[0-9]+)?)?)? ?(?:h|uhr)? ?([ap])?(?:\.?m\.?)?"
_LABEL = re.compile(
    rf"(?:{_DATE}[ t]|(?:h|hr|he|hour|hours|t|vol|volume|count|klo)[-_. ]?)?{_TIME}"
    rf"(?: ?(?:-|–|_|to) ?{_TIME})?(?:z| ?utc|\+[0-9:]+)?"
)
_ZONE = re.compile(r"(?<=:\d\d)(\.\d+)? ?(Z|[-+]\d\d:?\d\d|[A-Z]{3,4})$")
_ENDING = re.compile(r"end|ende\b|\bhe\b|\bbis\b|\bfin\b", re.IGNORECASE)
_STARTING = re.compile(r"start|begin|from|debut", re.IGNORECASE)


class Slot(NamedTuple):
    """In minutes from midnight."""

    start: float
    length: float


def _minutes(hours: str, minutes: str, half: str, run_together: bool) -> int | None:
    hour, minute = divmod(int(hours), 100) if run_together and not minutes else (int(hours), int(minutes or 0))
    if half:
        hour = hour % 12 + 12 * (half == "p")
    return 60 * hour + minute if minute < 60 and 60 * hour + minute <= DAY_MIN else None


def slots(labels: Sequence[str], header: str = "") -> dict[str, Slot]:
    """The part of the day that each readable label stands for: 7, 7.0, 07:00, 700, 7 am, 7-8, hour_07 or a timestamp.

    A single time is the end of its slot if the header says so, if they run to 24, or from 01:00 round to 00:00.
    """
    matches = {label: _LABEL.fullmatch(label.lower().removesuffix(".0")) for label in dict.fromkeys(labels)}
    parts = {label: found.groups("") for label, found in matches.items() if found}
    run_together = any(len(each[0]) > 2 for each in parts.values())
    times, ranges = {}, {}
    for label, (hours, minutes, half, *until) in parts.items():
        end = _minutes(until[0], until[1], until[2], run_together) if until[0] else None
        if not half and until[2] and end is not None:  # 11-12 pm, or 1-2 pm
            half = "p" if (end - 1) % DAY_MIN >= DAY_MIN / 2 else "a"
        if (start := _minutes(hours, minutes, half, run_together)) is None:
            continue
        if end is None:
            times[label] = start
        else:
            ranges[label] = Slot(start % DAY_MIN, (end + (end % 60 == 59) - start) % DAY_MIN or DAY_MIN)
    order = list(times.values())
    length = int(np.gcd.reduce([60, *np.diff(sorted(set(order))).tolist()]))
    wraps = len(order) * length == DAY_MIN and order[0] == length and order[-1] == 0
    ends = _ENDING.search(header) or DAY_MIN in order or (wraps and not _STARTING.search(header))
    return {label: Slot((time - length * bool(ends)) % DAY_MIN, length) for label, time in times.items()} | ranges


def hour_columns(headers: Sequence[str]) -> dict[int, Slot]:
    """The columns of a table that has one for each part of a whole day, or else none."""
    found = slots(headers)
    labelled = {index: found[header] for index, header in enumerate(headers) if header in found}
    starts = {slot.start for slot in labelled.values()}
    is_whole_day = len(starts) == len(labelled) >= 24 and sum(slot.length for slot in labelled.values()) == DAY_MIN
    return labelled if is_whole_day else {}


def share_of_day(slot: Slot, curve: Sequence[float]) -> float:
    """By a curve of 24 values."""
    by_then: Floats = np.cumsum([0, *curve, *curve]) / sum(curve)
    start, end = np.interp([slot.start / 60, (slot.start + slot.length) / 60], np.arange(49), by_then)
    return float(end - start)


def has_time(text: str) -> bool:
    return bool(re.search(r"[0-9]:[0-9]{2}", text))


def moments(texts: Sequence[str], day_first: bool) -> pd.Series:
    """As the clock on the wall showed them, whatever zone follows; NaT where unreadable."""
    local = pd.Series(texts, dtype=object)
    if any(_ZONE.search(text) for text in texts[:: 1 + len(texts) // 1000]):
        local = local.str.replace(_ZONE, "", regex=True)
    found = pd.to_datetime(local, errors="coerce", format="ISO8601")
    with warnings.catch_warnings(action="ignore"):
        for style in (None, "mixed"):  # the first is quick, but takes the whole column to be in one style
            if (rest := found.isna() & (local != "")).any():
                more = pd.to_datetime(local[rest], errors="coerce", dayfirst=day_first, format=style, utc=True)
                found = found.fillna(more.dt.tz_localize(None))
    return found


def is_day_first(texts: Sequence[str]) -> bool | None:
    """Whether dates such as 03/04/2021 start with the day; None if nothing shows it."""
    found = (re.match(r"([0-9]{1,2})([-/.])([0-9]{1,2})[-/.]", text) for text in texts)
    dates = {(int(date[1]), date[2], int(date[3])) for date in found if date}
    if any(second > 12 for _, _, second in dates):
        return False
    return True if not dates or any(first > 12 or mark == "." for first, mark, _ in dates) else None
