"""Map data from Overpass's JSON."""

from collections.abc import Iterable
from typing import Any

from core.inputs.osm import tags as osm_tags
from core.inputs.osm.mapdata import MISSING, MapBuilder, MapData


def from_elements(elements: Iterable[dict[str, Any]]) -> MapData:
    """Map data from the elements of Overpass JSON."""
    found: dict[str, dict[int, dict[str, Any]]] = {"node": {}, "way": {}, "relation": {}}
    for element in elements:
        found.get(element["type"], {})[element["id"]] = element
    points = {node_id: (node["lon"], node["lat"]) for node_id, node in found["node"].items()}
    lines = {way_id: [points.get(ref, MISSING) for ref in way["nodes"]] for way_id, way in found["way"].items()}
    builder = MapBuilder()
    for node_id, node in found["node"].items():
        if "tags" in node:
            builder.add_place(f"node/{node_id}", node["tags"], [[points[node_id]]])
    for way_id, way in found["way"].items():
        tags = way.get("tags", {})
        if road := osm_tags.read_road(tags):
            builder.add_road(way_id, tags, road, way["nodes"], lines[way_id])
        builder.add_place(f"way/{way_id}", tags, [lines[way_id]])
    for relation_id, relation in found["relation"].items():
        members = relation.get("members", [])
        outlines = [lines.get(member["ref"], [MISSING]) for member in members if member["type"] == "way"]
        nodes = [[points.get(member["ref"], MISSING)] for member in members if member["type"] == "node"]
        builder.add_place(f"relation/{relation_id}", relation.get("tags", {}), outlines or nodes)
    return builder.finish()
