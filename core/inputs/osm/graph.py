"""Map data from a street graph in osmnx's conventions, simplified or not, and projected or not.

Opposite edges along one line become one two-way street, and the edges of one way are joined end to end, so that the
roads are cut at the same junctions as an extract's.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import replace
from functools import lru_cache
from io import BufferedIOBase
from itertools import chain, count
from numbers import Integral
from statistics import fmean
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pyproj
import shapely

from core.inputs.osm import tags as osm_tags
from core.inputs.osm.mapdata import DECIMALS, MapBuilder, MapData, Point
from core.runtime.errors import InputError
from core.runtime.limits import check_limit, limit
from core.scenario.area import with_margin

if TYPE_CHECKING:
    from networkx import MultiDiGraph

_FIRST_UNNUMBERED_ID = -(10**12)  # for bends, which have no node in a simplified graph
_NOT_TAGS = frozenset(("geometry", "length", "osmid", "reversed", "merged_edges"))
_ACCESS_KEYS = ("access", "vehicle", "motor_vehicle", "motorcar")
_SIDES = (":forward", ":backward")
_NO_WAY = 0


class _Street(NamedTuple):
    """What the edges of one way have in common."""

    way_id: int
    name: str
    ref: str
    road: tuple[float, ...]  # a `Road`, or empty if it is closed to cars


class _Piece(NamedTuple):
    """An edge, or several that are joined end to end."""

    start: int
    end: int
    points: tuple[Point, ...]


def from_graph(graph: "MultiDiGraph", name: str = "The graph") -> MapData:
    """Return the graph's roads as map data, which has no places."""
    to_degrees = _projection(graph, name)
    edges = [edge for edge in graph.edges(data=True) if _values(edge[2].get("highway"))]
    if not edges:
        raise InputError(
            f"{name} has no edges with a highway tag, which tells a main road from a side street. "
            "Make it with osmnx, or give each edge a `highway` such as primary or residential."
        )
    check_limit("road_points", len(edges))
    number = _node_numbers(graph)
    shapes, node_points = _shapes(graph, edges, to_degrees, name)
    pieces = [_Piece(number[tail], number[head], points) for (tail, head, _), points in zip(edges, shapes, strict=True)]

    builder, bends = MapBuilder(), count(_FIRST_UNNUMBERED_ID, -1)
    way_ids: list[int] = []
    for node, attributes in graph.nodes(data=True):
        if "barrier" in attributes:
            builder.add_node(number[node], _tags(attributes), node_points[node])
    for street, (tags, own) in sorted(_streets(pieces, [attributes for _, _, attributes in edges]).items()):
        for run in _runs(own):
            node_ids, points = [run[0].start], [run[0].points[0]]
            for piece in run:
                node_ids += [*(next(bends) for _ in piece.points[2:]), piece.end]
                points += piece.points[1:]
            builder.add_way(len(way_ids), tags, node_ids, points)
            way_ids.append(street.way_id)
    data = builder.finish()
    if not len(data.way_id):
        raise InputError(f'{name} has no roads that are open to cars. Make it with network_type="drive".')
    # A graph is cut at its last nodes inside an outline, so the outline reaches a little beyond them.
    box = with_margin(shapely.MultiPoint(np.reshape(data.bounds, (2, 2))).envelope).bounds
    return replace(data, way_id=np.array(way_ids, dtype=np.int64)[data.way_id], declared_box=box)


def _projection(graph: Any, name: str) -> pyproj.Transformer:
    """Return the transformation from the graph's coordinates to longitude and latitude."""
    if not hasattr(graph, "is_directed"):
        raise InputError(f"{name} must be a networkx graph, as osmnx makes, not a {type(graph).__name__}.")
    if not graph.is_directed():
        raise InputError(f"{name} is undirected, so its one-way streets are lost. Use osmnx's MultiDiGraph.")
    crs = graph.graph.get("crs")
    if crs is None or str(crs) in ("", "None"):
        raise InputError(
            f'{name} has no CRS, so it cannot be placed. If it is in degrees, set graph.graph["crs"] = "EPSG:4326".'
        )
    try:
        return pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(f"{name} has a CRS that is not known: {str(crs)[:80]!r}.") from None


def _node_numbers(graph: "MultiDiGraph") -> dict[Hashable, int]:
    """Return each node's own id if all are whole numbers of a usual size, and otherwise its place in the graph."""
    if all(isinstance(node, Integral) and _FIRST_UNNUMBERED_ID < int(node) < 2**53 for node in graph):
        return {node: int(node) for node in graph}
    return {node: place for place, node in enumerate(graph)}


def _shapes(
    graph: "MultiDiGraph", edges: list[Any], to_degrees: pyproj.Transformer, name: str
) -> tuple[list[tuple[Point, ...]], dict[Hashable, Point]]:
    """Return each edge's points from its tail to its head, and each node's point, in degrees."""
    try:
        xy = {node: (float(attributes["x"]), float(attributes["y"])) for node, attributes in graph.nodes(data=True)}
    except (KeyError, TypeError, ValueError):
        raise InputError(f"{name} has nodes without the coordinates x and y.") from None
    bends = [_bends(attributes.get("geometry"), xy[tail], xy[head]) for tail, head, attributes in edges]
    given = np.array([*xy.values(), *chain.from_iterable(bends)])
    lonlat = np.round(np.column_stack(to_degrees.transform(*given.T)), DECIMALS)
    if not (np.abs(lonlat) <= [180, 90]).all():
        raise InputError(f"{name} has coordinates that are not on Earth in its CRS, {str(graph.graph['crs'])[:80]}.")
    points = map(tuple, lonlat.tolist())
    at = {node: next(points) for node in xy}
    return [
        (at[tail], *(next(points) for _ in own), at[head]) for (tail, head, _), own in zip(edges, bends, strict=True)
    ], at


def _bends(geometry: Any, tail: Point, head: Point) -> list[Any]:
    """Return the points between an edge's ends. A straight edge has no geometry."""
    if not isinstance(geometry, shapely.LineString) or geometry.is_empty:
        return []
    points = shapely.get_coordinates(geometry).tolist()
    is_backward = math.dist(points[0], head) + math.dist(points[-1], tail) < (
        math.dist(points[0], tail) + math.dist(points[-1], head)
    )
    return points[-2:0:-1] if is_backward else points[1:-1]


def _values(attribute: Any) -> list[str]:
    """Return an attribute's values in order. A simplified edge has a list where the ways that it joins differ."""
    if isinstance(attribute, str):
        return [attribute] if attribute not in ("", "nan", "None") else []
    if isinstance(attribute, list | tuple | set | np.ndarray):
        return sorted(value for each in attribute for value in _values(each))
    return [] if attribute is None or str(attribute) == "<NA>" else _values(str(attribute))


def _streets(
    pieces: list[_Piece], attributes: list[Mapping[str, Any]]
) -> dict[_Street, tuple[osm_tags.Tags, list[_Piece]]]:
    """Return each street's tags and pieces. Of two opposite edges, the one drawn as its way is stands for both."""
    may_pair = [_values(each.get("oneway")) not in (["True"], ["yes"]) for each in attributes]
    unused = Counter(piece for piece, pairs in zip(pieces, may_pair, strict=True) if pairs)
    # With osmnx's setting `all_oneway`, every street is one edge, and only its tags tell its directions.
    has_pairs = any(_opposite(piece) in unused for piece in unused)
    streets: dict[_Street, tuple[osm_tags.Tags, list[_Piece]]] = {}
    for index in sorted(range(len(pieces)), key=lambda index: _values(attributes[index].get("reversed")) != ["False"]):
        piece, tags, is_two_way = pieces[index], _tags(attributes[index]), False
        if may_pair[index]:
            if not unused[piece]:
                continue
            unused[piece] -= 1
            if is_two_way := unused[_opposite(piece)] > 0:
                unused[_opposite(piece)] -= 1
            elif not has_pairs:
                is_two_way = osm_tags.direction(tags) == 0
        tags["oneway"] = "no" if is_two_way else "yes"
        way_ids = [int(value) for value in _values(attributes[index].get("osmid")) if value.isdecimal()]
        road = _road(frozenset(tags.items()))
        street = _Street(min(way_ids, default=_NO_WAY), tags.get("name", ""), tags.get("ref", ""), road)
        streets.setdefault(street, (tags, []))[1].append(piece)
    return streets


@lru_cache(maxsize=1024)
def _road(tags: frozenset[tuple[str, str]]) -> tuple[float, ...]:
    """Return what these tags offer cars. An unsimplified graph repeats a way's tags on each of its edges."""
    return osm_tags.read_road(dict(tags)) or ()


def _opposite(piece: _Piece) -> _Piece:
    return _Piece(piece.end, piece.start, piece.points[::-1])


def _tags(attributes: Mapping[str, Any]) -> dict[str, str]:
    """Return one value for each tag. A list does not say how long each of its values holds."""
    knows_sides = _values(attributes.get("reversed")) == ["False"]
    tags = {}
    for key in map(str, attributes.keys() - _NOT_TAGS):
        if (knows_sides or not key.endswith(_SIDES)) and (values := _values(attributes.get(key))):
            tags[key] = values[0] if len(values) == 1 else _one_of(key, values)
    if len(_values(attributes.get("osmid"))) > 1:  # of several ways, seldom more than one is off the ground
        return {key: value for key, value in tags.items() if key not in ("bridge", "tunnel")}
    return tags


def _one_of(key: str, values: list[str]) -> str:
    """Return the fewest lanes, the mean speed, the middle road class, the strictest access, or else the first value."""
    if key == "highway":
        return _middle_class(values)
    if key.partition(":")[0] == "lanes":  # the others are mostly short turning lanes before a junction
        return min(values, key=lambda value: osm_tags.lane_count(value) or math.inf)
    if key == "maxspeed":
        known = list(filter(math.isfinite, map(osm_tags.posted_kmh, values)))
        return f"{fmean(known):.2f}" if known else ""
    if key in _ACCESS_KEYS:
        return max(values, key=lambda value: osm_tags.closed_to_public({key: value}))
    return values[0]


def _middle_class(highways: list[str]) -> str:
    """Return the class of an edge that joins several. A stretch of path closes it; one of service road does not."""
    if paths := [highway for highway in highways if highway not in osm_tags.HIGHWAYS and highway != "service"]:
        return paths[0]
    roads = sorted(filter(osm_tags.HIGHWAYS.__contains__, highways), key=osm_tags.HIGHWAYS.__getitem__)
    return roads[len(roads) // 2] if roads else highways[0]


def _runs(pieces: list[_Piece]) -> Iterator[list[_Piece]]:
    """Yield a street's pieces in runs that follow on from each other, in an order that the graph's does not affect."""
    leaving = defaultdict(list)
    for piece in sorted(pieces, reverse=True):
        leaving[piece.start].append(piece)
    ends = {piece.end for piece in pieces}
    for start in sorted(leaving, key=lambda node: (node in ends, node)):
        while leaving[start]:
            run = [leaving[start].pop()]
            while leaving.get(run[-1].end):
                run.append(leaving[run[-1].end].pop())
            yield run


def read_graphml(file: BufferedIOBase, name: str) -> MapData:
    """Return the roads of a file that `osmnx.save_graphml` wrote."""
    import networkx
    import osmnx

    content = file.read(int(limit("upload_mb") * 1e6) + 1)
    check_limit("upload_mb", len(content) / 1e6)
    text = content.decode("utf-8-sig")
    if "<!DOCTYPE" in text:
        raise InputError(f"{name} declares a document type, which osmnx's GraphML never does, so it is not read.")
    as_text = dict.fromkeys(("oneway", "reversed", "osmid"), str)  # not every graph has them as osmnx expects
    try:
        graph = osmnx.load_graphml(graphml_str=text, edge_dtypes=as_text)
    except (SyntaxError, ValueError, AttributeError, networkx.NetworkXError, shapely.errors.ShapelyError) as error:
        raise InputError(
            f"{name} is cut short, or is not osmnx's GraphML ({str(error)[:100]}). Write it with osmnx.save_graphml."
        ) from None
    return from_graph(graph, name)
