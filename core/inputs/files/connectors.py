"""The words that registers use for a charger's connectors, its state, and who may use it."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from core.inputs.files.columns import plain

MOST_AC_KW = 43.5
# Patterns for the start of a cell, without case, accents or punctuation. A charger that is out of order is built.
NOT_BUILT = (
    r"p$|.*(plann|propos|construction|future|coming|pending|awaiting|notyet|notbuilt|geplant|imbau|projet|previst)"
    r"|.*(remov|decommission|retired|dismantl|delet|closed|duplicate|notoperational|abgebaut|stillgelegt|supprim)"
)
BUILT = (
    r"[et1]?$|true|yes|ok|on|up|live|open|activ|exist|built|install|commission|(partly)?operat|availab|current|temporar"
    r"|in(service|betrieb|use|operative)|enservice|charging|occupied|reserved|blocked|outof|fault|unknown|offline|online"
)
PRIVATE = (
    r"priva(?!telyowned)|prive|privatelyownednotice|restricted"
    r"|.*(staff|employee|fleet|residents?only|permit|notpublic|nonpublic|nichtoffentlich)"
)
_DC = re.compile(r"ccs|combo|chademo|\bdc|dc\b|dcf|direct current|supercharg|level ?3|rapid|schnell|급속|콤보|차데모")
_AC = re.compile(
    r"\bac|ac\b|ac_|alternating|ty(pe?|p) ?[123efg]|\bt[23]\b|_t[123]"
    r"|j1772|mennekes|schuko|nema|level ?[12]|domestic|완속"
)


class Port(NamedTuple):
    """None stands for unknown."""

    is_dc: bool | None
    kw: float | None


class Ports(NamedTuple):
    number: int
    dc: int | None
    kw: float | None  # of all together


@lru_cache(maxsize=4096)
def port(words: str, kw: float | None) -> Port:
    """From its type of connector or current, and its power. With plugs of both kinds it is a DC unit."""
    words = words.lower()
    if _DC.search(words) or (kw or 0) > MOST_AC_KW:
        return Port(True, kw)
    return Port(False if kw or _AC.search(words) else None, kw)


def is_gone(status: str) -> bool:
    return bool(re.match(NOT_BUILT, plain(status)))


def fastest(ports: Sequence[Port]) -> Port:
    """Of the connectors of a unit that charges one car at a time."""
    return max(ports, key=lambda each: (bool(each.is_dc), each.kw or 0, each.is_dc is not None))


def added_up(ports: Sequence[Port], stated: int | None = None) -> Ports:
    """If the register states fewer ports than it lists, the fastest count; if more, the rest are like those listed."""
    number = stated or len(ports)
    counted = sorted(ports, key=lambda each: (not each.is_dc, -(each.kw or 0)))[:number]
    kinds, powers = [each.is_dc for each in counted], [each.kw for each in counted if each.kw]
    is_known = bool(counted) and None not in kinds
    return Ports(
        number=number,
        dc=round(number * kinds.count(True) / len(kinds)) if is_known else None,
        kw=round(number * sum(powers) / len(powers), 3) if powers else None,
    )
