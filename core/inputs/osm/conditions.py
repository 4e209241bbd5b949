"""OpenStreetMap's conditional tags, such as `motor_vehicle:conditional=no @ (Mo-Su 06:00-22:00)`.

A plan has one set of roads, so a condition counts if it holds for most of the working week's daytime.
"""

import re
from collections.abc import Mapping

import numpy as np

from core.runtime.arrays import Bools

_DAYS = ("mo", "tu", "we", "th", "fr", "sa", "su")
_WORKING_DAYS = slice(0, 5)
_DAYTIME_MINUTES = slice(7 * 60, 19 * 60)
_MINUTES_A_DAY = 24 * 60
_SUFFIX = ":conditional"

_RESTRICTION = re.compile(r"([^@;()]+)@\s*(?:\(([^()]*)\)|([^;()]*))")
_DAY = "|".join(_DAYS)
_DAY_RANGE = re.compile(rf"\b({_DAY})\b(?:\s*-\s*({_DAY})\b)?")
_TIME_RANGE = re.compile(r"([0-9]{1,2})(?::([0-9]{2}))?\s*-\s*([0-9]{1,2})(?::([0-9]{2}))?")
_ALL_DAY = re.compile(r"24/7|24\s*h\b")
_HOLIDAY = re.compile(r"\b[ps]h\b")
_OFF = re.compile(r"\b(off|closed)\b")
_NEXT_RULE = re.compile(r";|(?<=[0-9h]),\s*(?=[a-z])")


def by_day(tags: Mapping[str, str]) -> Mapping[str, str]:
    """Return the tags with each conditional value that holds for most of a working day in place of the plain one."""
    holding = {
        key.removesuffix(_SUFFIX): value.strip()
        for key in tags
        if key.endswith(_SUFFIX)
        for value, bracketed, bare in _RESTRICTION.findall(tags[key].lower())
        if _minutes_of_week(bracketed or bare)[_WORKING_DAYS, _DAYTIME_MINUTES].mean() > 0.5
    }
    return {**tags, **holding} if holding else tags


def _minutes_of_week(condition: str) -> Bools:
    """Return, as days x minutes, when a condition holds. One on a season, a weight or the weather never does."""
    holds = np.zeros((len(_DAYS), _MINUTES_A_DAY), dtype=bool)
    for rule in _NEXT_RULE.split(_ALL_DAY.sub("00:00-24:00", condition)):
        days, times = _DAY_RANGE.findall(rule), _TIME_RANGE.findall(rule)
        rest = _OFF.sub("", _HOLIDAY.sub("", _TIME_RANGE.sub("", _DAY_RANGE.sub("", rule))))
        if rest.strip(" ,") or not (days or times) or (_HOLIDAY.search(rule) and not days):
            continue
        on_day, in_minute = np.full(len(_DAYS), not days), np.full(_MINUTES_A_DAY, not times)
        for first, last in days:
            on_day |= _round_from(_DAYS.index(first), _DAYS.index(last or first) + 1, len(_DAYS))
        for hour, minute, end_hour, end_minute in times:
            start, end = 60 * int(hour) + int(minute or 0), 60 * int(end_hour) + int(end_minute or 0)
            in_minute |= _round_from(start, end, _MINUTES_A_DAY)
        holds[np.ix_(on_day, in_minute)] = not _OFF.search(rule)
    return holds


def _round_from(start: int, end: int, size: int) -> Bools:
    """Return which steps of a cycle lie from `start` to just before `end`, which may be in the next round."""
    return (np.arange(size) - start) % size < ((end - start) % size or size)
