"""A plan's roads as a graph in osmnx's conventions, and as its GraphML."""

import math
import tempfile
from collections import Counter
from pathlib import Path
from typing import Any

import networkx
import numpy as np

from core.exports import CREDIT
from core.exports.folder import Exports
from core.exports.frames import Tables, section_lines
from core.roads.network import Network
from core.runtime.formulas import fit_for_xml

_AS_OSMNX_NAMES_THEM = ("from_node", "to_node", "road_class", "length_m", "lanes")  # columns of sections.csv


def street_graph(exports: Exports) -> networkx.MultiDiGraph:
    """Return an edge for each section, with its traffic and charging flow, and a node for each intersection."""
    plan, tables = exports.plan, Tables(exports)
    network, sections = plan.study.network, tables["sections"]
    graph = networkx.MultiDiGraph(crs="epsg:4326", simplified=True, name=_clean(plan.scenario.name), attribution=CREDIT)

    one_of_each_line = np.unique(network.line, return_index=True)[1]
    streets = Counter(np.append(network.tail[one_of_each_line], network.head[one_of_each_line]).tolist())
    for node, (node_id, (lon, lat)) in enumerate(zip(network.node_id.tolist(), network.lonlat.tolist(), strict=True)):
        graph.add_node(node_id, x=lon, y=lat, street_count=streets[node], arrivals=0.0, ports=0)
    origins = tables["origins"]
    networkx.set_node_attributes(graph, origins.set_index("node")["arrivals"].to_dict(), "arrivals")
    for node_id, stations in tables["stations"].groupby("node"):
        graph.nodes[node_id].update(
            station_id=_clean(";".join(stations["station_id"])),
            station_name=_clean(";".join(stations["name"])),
            ports=int(stations["ports"].sum()),
        )

    figures = sections.drop(columns=list(_AS_OSMNX_NAMES_THEM)).to_dict("records")
    ends = sections[["from_node", "to_node"]].to_numpy().tolist()
    for (tail, head), tags, own in zip(ends, _osmnx_attributes(network, sections), figures, strict=True):
        graph.add_edge(tail, head, **tags, **own)
    return graph


def _osmnx_attributes(network: Network, sections: Any) -> list[dict[str, Any]]:
    """Return each section's attributes as osmnx has them, where both edges of a street give the lanes of the whole."""
    directions, whole_lanes = np.bincount(network.line), np.bincount(network.line, network.lanes)
    shapes, attributes = section_lines(network), []
    for index, (road_class, minutes) in enumerate(zip(sections["road_class"], sections["minutes"], strict=True)):
        line, speed_kmh = network.line[index], float(network.posted_kmh[index])
        is_one_way = bool(directions[line] == 1)
        tags = {
            "osmid": int(network.line_way_id[line]),
            "highway": f"{road_class}_link" if network.line_is_link[line] else road_class,
            "name": _clean(network.line_name[line]),
            "ref": _clean(network.line_ref[line]),
            "lanes": f"{whole_lanes[line]:g}",
            "maxspeed": f"{speed_kmh:.1f}".removesuffix(".0") if math.isfinite(speed_kmh) else "",
            "oneway": is_one_way,
            "reversed": not (is_one_way or network.forward[index]),
            "length": float(network.length_m[index]),
            "travel_time": 60 * minutes,
            "geometry": shapes[index],
        }
        attributes.append({key: value for key, value in tags.items() if not isinstance(value, str) or value})
    return attributes


def _clean(text: str) -> str:
    """Return the text without the control characters that XML cannot hold."""
    return fit_for_xml(text, " ")


def graphml(exports: Exports) -> bytes:
    """Return the graph as a file that `osmnx.load_graphml` reads."""
    import osmnx

    with tempfile.TemporaryDirectory() as folder:
        osmnx.save_graphml(street_graph(exports), path := Path(folder) / "plan.graphml")
        return path.read_bytes()
