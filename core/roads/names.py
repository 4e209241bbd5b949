"""Names that tell places apart: by street, then by district, and last by a number."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from core.inputs.osm.mapdata import District
from core.roads.network import Network
from core.runtime.arrays import Floats

STREET_WITHIN_M = 300.0
DISTRICT_WITHIN_M = 3000.0


class Naming(NamedTuple):
    """What a place can be called by."""

    given: str  # its mapped name, if it has one
    label: str  # what kind of place it is
    street: str
    district: str


def streets_at(network: Network, nodes: Sequence[int | None], lonlat: Floats) -> list[str]:
    """The most important named road at each node, or else the named or numbered road nearest the point."""
    minor_first = np.argsort(-network.road_class, kind="stable")
    ends = zip(network.head[minor_first].tolist(), network.line[minor_first].tolist(), strict=True)
    at_node: dict[int | None, str] = {node: network.line_name[line] for node, line in ends if network.line_name[line]}
    streets = [at_node.get(node, "") for node in nodes]
    if unnamed := [index for index, street in enumerate(streets) if not street]:
        names = [name or ref for name, ref in zip(network.line_name, network.line_ref, strict=True)]
        named = [line for line, name in enumerate(names) if name]
        scale = network.metres.scale
        lines = np.asarray(shapely.linestrings(network.line_lonlat * scale, indices=network.point_line))[named]
        for index, line in _nearest(lines, lonlat[unnamed] * scale, STREET_WITHIN_M).items():
            streets[unnamed[index]] = names[named[line]]
    return streets


def districts_at(network: Network, districts: Sequence[District], lonlat: Floats) -> list[str]:
    """The district whose centre is nearest each point; empty where none is near."""
    scale = network.metres.scale
    centres = np.array([(district.lon, district.lat) for district in districts]).reshape(-1, 2)
    nearest = _nearest(np.asarray(shapely.points(centres * scale)), lonlat * scale, DISTRICT_WITHIN_M)
    return [districts[nearest[index]].name if index in nearest else "" for index in range(len(lonlat))]


def _nearest(shapes: np.ndarray, points_m: Floats, within_m: float) -> dict[int, int]:
    """For each point that has one within reach, the nearest shape; of equals, the first."""
    point, shape = shapely.STRtree(shapes).query_nearest(shapely.points(points_m), max_distance=within_m)
    last_first = np.argsort(-shape, kind="stable")
    return dict(zip(point[last_first].tolist(), shape[last_first].tolist(), strict=True))


def distinct_names(places: Sequence[Naming]) -> list[str]:
    """A different name for each place, no longer than it needs to be."""
    parts = [[place.given] if place.given else [place.label, place.street or place.district] for place in places]
    for details in ([place.street for place in places], [place.district for place in places]):
        uses = Counter(map(_joined, parts))
        parts = [
            [*own, detail] if uses[_joined(own)] > 1 and detail not in own else own
            for own, detail in zip(parts, details, strict=True)
        ]
    return _numbered([_joined(own) for own in parts])


def _joined(parts: Sequence[str]) -> str:
    return ", ".join(filter(None, parts))


def _numbered(names: Sequence[str]) -> list[str]:
    uses, numbered = Counter(names), []
    last_number: Counter[str] = Counter()
    for name in names:
        distinct = name
        while uses[name] > 1 and distinct in uses:
            last_number[name] += 1
            distinct = f"{name} (site {last_number[name]})"
        numbered.append(distinct)
    return numbered
