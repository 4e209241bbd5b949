"""OpenStreetMap's PBF format, through libosmium."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import osmium

from core.inputs.osm import tags as osm_tags
from core.inputs.osm.elements import Element, from_elements
from core.inputs.osm.mapdata import MISSING, MapBuilder, MapData, Point

_TYPES = {"n": "node", "w": "way", "r": "relation"}


def read_pbf(path: Path) -> MapData:
    """The map in a PBF file; of a history file, its latest state."""
    # An absolute path, because libosmium would download a name that starts with "http:".
    file = osmium.io.File(str(path.resolve()), "pbf")
    with osmium.io.Reader(file, osmium.osm.NOTHING) as reader:
        header = reader.header()
    features = {header.get(f"pbf_optional_feature_{number}") for number in range(4)}
    if header.has_multiple_object_versions or "LocationsOnWays" in features:
        data = from_elements(_every_element(file))
    else:
        data = _read_filtered(file)
    box = header.box()
    corners = (box.bottom_left, box.top_right) if box.valid() else ()
    return replace(data, declared_box=tuple(value for at in corners for value in (at.lon, at.lat)))


def _every_element(file: Any) -> Iterator[Element]:
    """The slow way, for files in which a filter by tag would miss a later version or a location."""
    items: Any = osmium.FileProcessor(file, osmium.osm.NODE | osmium.osm.WAY | osmium.osm.RELATION)
    for item in items:
        element = {
            "type": _TYPES[item.type_str()],
            "id": item.id,
            "version": item.version,
            "visible": item.visible,
            "tags": dict(item.tags),
        }
        if item.is_node():
            element |= _located(item)
        elif item.is_way():
            element["nodes"] = [node.ref for node in item.nodes]
            element["geometry"] = [_located(node) for node in item.nodes]
        else:
            element["members"] = [{"type": _TYPES[member.type], "ref": member.ref} for member in item.members]
        yield element


def _located(node: Any) -> Element:
    return {"lon": node.lon, "lat": node.lat} if node.location.valid() else {}


def _tagged(file: Any, entity: Any, tags: list[tuple[str, str]]) -> Iterator[Any]:
    return iter(osmium.FileProcessor(file, entity).with_filter(osmium.filter.TagFilter(*tags)))


def _read_filtered(file: Any) -> MapData:
    """One pass for each kind of element, so that their order in the file does not matter."""
    builder, place_tags = MapBuilder(), list(osm_tags.PLACE_KINDS)
    table = osmium.index.create_map("flex_mem")
    locations = osmium.NodeLocationsForWays(table)
    locations.ignore_errors()
    keys = osmium.filter.KeyFilter("barrier", "place", *(key for key, _ in place_tags))
    nodes: Any = osmium.FileProcessor(file, osmium.osm.NODE).with_filter(locations).with_filter(keys)
    for node in nodes:
        builder.add_node(node.id, dict(node.tags), (node.lon, node.lat) if node.location.valid() else MISSING)
    # The table sorts itself when the first way reaches its handler.
    osmium.apply(osmium.io.Reader(osmium.io.FileBuffer(b"w1", "opl")), locations)
    locate = _node_locator(file, table)

    for way in _tagged(file, osmium.osm.WAY, place_tags + [("highway", name) for name in osm_tags.HIGHWAYS]):
        node_ids = [node.ref for node in way.nodes]
        builder.add_way(way.id, dict(way.tags), node_ids, [locate(node_id) for node_id in node_ids])

    relations = [
        (relation.id, dict(relation.tags), [(member.type, member.ref) for member in relation.members])
        for relation in _tagged(file, osmium.osm.RELATION, place_tags)
    ]
    wanted = {ref for _, _, members in relations for kind, ref in members if kind == "w"}
    ways: Any = osmium.FileProcessor(file, osmium.osm.WAY) if wanted else ()
    if wanted and min(wanted) >= 0:
        ways = ways.with_filter(osmium.filter.IdFilter(wanted))
    lines = {way.id: [locate(node.ref) for node in way.nodes] for way in ways if way.id in wanted}
    for relation_id, tags, members in relations:
        outlines = [lines.get(ref, [MISSING]) for kind, ref in members if kind == "w"]
        points = [[locate(ref)] for kind, ref in members if kind == "n"]
        builder.add_place(f"relation/{relation_id}", tags, outlines or points)
    return builder.finish()


def _node_locator(file: Any, table: Any) -> Callable[[int], Point]:
    unsaved: dict[int, Point] = {}  # editors give new nodes negative ids, which the table cannot hold

    def locate(node_id: int) -> Point:
        if node_id < 0:
            if not unsaved:
                unsaved[0] = MISSING
                nodes: Any = osmium.FileProcessor(file, osmium.osm.NODE)
                unsaved.update({n.id: (n.lon, n.lat) for n in nodes if n.id < 0 and n.location.valid()})
            return unsaved.get(node_id, MISSING)
        try:
            location = table.get(node_id)
            return location.lon, location.lat
        except (KeyError, osmium.InvalidLocationError):
            return MISSING

    return locate
