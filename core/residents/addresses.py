"""Where a kerbside place is, in a works department's terms: its street, the nearest other street, and its district."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from core.inputs.osm.mapdata import District
from core.inputs.osm.tags import ROAD_CLASSES
from core.roads.names import STREET_WITHIN_M, districts_at
from core.roads.network import Network
from core.runtime.arrays import Bools, Floats, Ints

SQUARE_M = 2_000.0  # the side of the squares that stand in for districts where the map names none
UNNAMED = "Unnamed street"


class Address(NamedTuple):
    street: str
    near: str  # the nearest other street that has a name; empty if none is near
    district: str


def has_a_kerb(network: Network) -> Bools:
    """Which sections may have a charger: streets below primary, slip roads apart."""
    return (network.road_class > ROAD_CLASSES.index("primary")) & ~network.line_is_link[network.line]


def kerb_streets(network: Network) -> dict[int, str]:
    """The quietest named street at each node that has one on which a charger may stand."""
    sections = np.flatnonzero(has_a_kerb(network))
    quietest_last = sections[np.argsort(network.road_class[sections], kind="stable")]
    rows = zip(*(column[quietest_last].tolist() for column in (network.tail, network.head, network.line)), strict=True)
    return {node: name for *ends, line in rows if (name := network.line_name[line]) for node in ends}


def addresses_at(network: Network, districts: Sequence[District], nodes: Ints) -> list[Address]:
    lonlat, at_kerbs = network.lonlat[nodes], kerb_streets(network)
    named = [line for line, name in enumerate(network.line_name) if name]
    lines = np.asarray(shapely.linestrings(network.line_lonlat * network.metres.scale, indices=network.point_line))
    lines, points = lines[named], np.asarray(shapely.points(lonlat * network.metres.scale))
    place, line = shapely.STRtree(lines).query(points, predicate="dwithin", distance=STREET_WITHIN_M)
    metres = shapely.distance(points[place], lines[line]).round(1)
    nearby: list[dict[str, float]] = [{} for _ in nodes]  # metres by name, the nearest first
    for pair in np.lexsort((line, metres)).tolist():
        nearby[place[pair]].setdefault(network.line_name[named[line[pair]]], metres[pair])

    addresses = []
    mapped, squares = districts_at(network, districts, lonlat), squares_at(network, lonlat)
    for node, names, district, square in zip(nodes.tolist(), nearby, mapped, squares, strict=True):
        street = at_kerbs.get(node) or next((name for name, away_m in names.items() if not away_m), UNNAMED)
        addresses.append(Address(street, next((name for name in names if name != street), ""), district or square))
    return addresses


def squares_at(network: Network, lonlat: Floats) -> list[str]:
    """Each point's square, as in a street atlas: letters run east and numbers south from the roads' corner."""
    corner = np.array([network.lonlat[:, 0].min(), network.lonlat[:, 1].max()])
    cells = (np.abs(lonlat - corner) * network.metres.scale // SQUARE_M).astype(int)
    return [f"Square {_letters(column)}{row + 1}" for column, row in cells.tolist()]


def in_index_order(name: str) -> tuple[str, str]:
    """A key that sorts names as an index does: accents and case apart, and 9 before 10."""
    plain = "".join(each for each in unicodedata.normalize("NFKD", name.casefold()) if not unicodedata.combining(each))
    return re.sub(r"\d+", lambda number: number[0].zfill(6), plain), name


def _letters(column: int) -> str:
    """A to Z, then AA, as in a spreadsheet."""
    before, last = divmod(column, 26)
    return (_letters(before - 1) if before else "") + chr(ord("A") + last)
