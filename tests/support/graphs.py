"""osmnx's own graphs and features of an extract."""

import osmium
import osmnx

from core.inputs.osm.tags import PLACE_KINDS


def as_xml(extract, path):
    """Write the extract as the XML that osmnx reads. It refuses ways that lack nodes, so those are cut at the gaps."""
    with osmium.SimpleWriter(path) as writer:
        for element in osmium.FileProcessor(extract).with_locations():
            if not element.is_way():
                writer.add(element)
                continue
            runs = [[]]
            for node in element.nodes:
                if node.location.valid():
                    runs[-1].append(node.ref)
                else:
                    runs.append([])
            for number, run in enumerate(run for run in runs if len(run) > 1):
                writer.add_way(element.replace(id=element.id + number * 10**10, nodes=run))
    return path


def streets(xml):
    """Return the unsimplified graph of every way that has a highway tag."""
    graph = osmnx.graph_from_xml(xml, simplify=False, retain_all=True)
    return graph.edge_subgraph(edge for edge, tags in graph.edges.items() if "highway" in tags).copy()


def features(xml):
    tags = {key: [value for other, value in PLACE_KINDS if other == key] for key, _ in PLACE_KINDS}
    return osmnx.features_from_xml(xml, tags=tags)
