"""Whether two spellings name the same road: "NE 45TH ST" and "Northeast 45th Street", "Route 8" and "I 8"."""

import re
import unicodedata
from dataclasses import dataclass
from difflib import SequenceMatcher
from functools import lru_cache

SAME = 1.0
ALIKE = 0.6  # one name holds the other, has a slip of the pen, or says Place where the other says Street
_LEAST_LIKENESS = 0.85


def _spellings(table: str) -> dict[str, str]:
    """Each spelling's first form, from groups with commas between."""
    return {word: group.split()[0] for group in table.split(",") for word in group.split()}


_KINDS = _spellings(
    "street st str strasse saint, avenue ave av avda avenida avinguda, road rd, boulevard blvd bd bvd, drive dr, "
    "place pl, lane ln, court ct, parkway pkwy pky, highway hwy, freeway fwy, expressway expy, terrace ter terr, "
    "crescent cres, square sq, circle cir, gardens gdns, bridge br brg, trail trl, close cl, way wy, "
    "rua r rue, calle cll, carrera cra kr, carretera ctra, estrada estr, travessa tv, paseo, via, viale, triq"
)
_COMPASS = _spellings("north n, south s, east e, west w, northeast ne, northwest nw, southeast se, southwest sw")
_WORDS = _spellings(
    "mount mt, fort ft, junior jr, great gt, upper upr, lower lwr, 1 first, 2 second, 3 third, 4 fourth, 5 fifth, "
    "6 sixth, 7 seventh, 8 eighth, 9 ninth, 10 tenth"
)
_FILLERS = frozenset(_spellings("the of de del da do das dos di du des nb sb eb wb"))
_ANY_NETWORK = frozenset(_spellings("route rte rt sr sh stateroute statehighway highway hwy ruta"))
_NETWORKS = _spellings("i interstate ih, us ushighway ushwy usroute, n en rn, d rd")

_BETWEEN_NAMES = re.compile(r"[;,/]")
_CROSS_STREET = re.compile(r"\s(?:at|near|between|btwn|from|[nsew]/o|(?:north|south|east|west|[nsew]) of)\s.*|@.*")
_NUMBER = re.compile(r"([a-z]*)0*(\d+)([a-z]?)")


@dataclass(frozen=True)
class _Name:
    words: frozenset[str]  # those that tell it from other roads
    joined: str  # the same, in order and without spaces
    kinds: frozenset[str]
    compass: frozenset[str]


@dataclass(frozen=True)
class Label:
    """The names and numbers that a text gives for a road."""

    names: tuple[_Name, ...]
    numbers: tuple[tuple[str, str], ...]  # a network, such as "a", or "" for any; and the number in it


@lru_cache(maxsize=50_000)
def read_label(text: str) -> Label:
    """The roads that a text names, with `;`, `,` or `/` between them. A cross street ("at Oak Rd") is dropped."""
    plain = "".join(sign for sign in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(sign))
    names, numbers = [], []
    for part in _BETWEEN_NAMES.split(_CROSS_STREET.sub("", plain)):
        words = re.findall(r"\w+", re.sub(r"['’]", "", re.sub(r"(?<=\w{3})(strasse|str)\b", " str", part)))
        if number := _number(words):
            numbers.append(number)
        elif len("".join(words)) > 1:  # a lone letter is a class of road, as in British files
            names.append(_name(words))
    return Label(tuple(names), tuple(numbers))


def _number(words: list[str]) -> tuple[str, str] | None:
    found = _NUMBER.fullmatch("".join(word for word in words if word not in _FILLERS))
    if not found:
        return None
    network, digits, letter = found.groups()
    if network in _ANY_NETWORK:
        return "", digits + letter
    network = _NETWORKS.get(network, network)
    return (network, digits + letter) if len(network) <= 2 and network not in ("av", "cl", "kr") else None


def _name(words: list[str]) -> _Name:
    words = [re.sub(r"^0*(\d+)(st|nd|rd|th)$", r"\1", _WORDS.get(word, word)) for word in words]
    kinds = [_KINDS[word] for word in words if word in _KINDS]
    compass = [_COMPASS[word] for word in words if word in _COMPASS]
    own = [word for word in words if word not in _KINDS and word not in _COMPASS and word not in _FILLERS]
    own = own or compass or kinds  # North Avenue, or The Crescent
    return _Name(frozenset(own), "".join(own), frozenset(kinds), frozenset(compass))


def agreement(one: Label, other: Label) -> float:
    """`SAME`, `ALIKE`, or 0 where the two have no name or number in common."""
    for network, number in one.numbers:
        for other_network, other_number in other.numbers:
            if number == other_number and (network == other_network or not network or not other_network):
                return SAME
    return max((_likeness(name, other_name) for name in one.names for other_name in other.names), default=0.0)


def contradicts(one: Label, other: Label) -> bool:
    """Whether both give a name, or both a number, and nothing agrees."""
    comparable = (one.names and other.names) or (one.numbers and other.numbers)
    return bool(comparable) and not agreement(one, other)


def _likeness(one: _Name, other: _Name) -> float:
    same_kind = _compatible(one.kinds, other.kinds)
    if one.words == other.words or one.joined == other.joined:
        return SAME if same_kind and _compatible(one.compass, other.compass) else ALIKE
    if not same_kind or not one.words or not other.words:
        return 0.0
    if one.words <= other.words or other.words <= one.words:
        return ALIKE
    if one.joined[0] != other.joined[0] or not (one.joined + other.joined).isalpha():
        return 0.0
    return ALIKE if SequenceMatcher(None, one.joined, other.joined).ratio() >= _LEAST_LIKENESS else 0.0


def _compatible(one: frozenset[str], other: frozenset[str]) -> bool:
    return not one or not other or not one.isdisjoint(other)
