"""Made-up towns in OpenStreetMap's formats."""

import itertools
from xml.sax.saxutils import quoteattr

import numpy as np

import core
from core.inputs.workspace import Workspace
from core.runtime.storage import Cache
from core.scenario import Scenario
from core.scenario.io import with_settings

METRE = 1 / 111_195.08  # in degrees, at the equator, where the towns are


def box(west_m, south_m, east_m, north_m):
    corners = [(west_m, south_m), (east_m, south_m), (east_m, north_m), (west_m, north_m), (west_m, south_m)]
    return {"type": "Polygon", "coordinates": [[lonlat(x, y) for x, y in corners]]}


def lonlat(x_m, y_m):
    return [round(10 + x_m * METRE, 7), round(y_m * METRE, 7)]


def zones(points_m, **columns):
    """Zones of residents at these points, as a scenario holds them."""
    lon, lat = zip(*(lonlat(*point) for point in points_m), strict=True)
    return {"lon": lon, "lat": lat, **columns}


class Town:
    def __init__(self, folder):
        self.folder, self.elements, self.ids, self.at = folder, [], itertools.count(1), {}

    @classmethod
    def grid(cls, folder, size=6, block_m=400, sites=7, seed=0, one_way=0.0):
        """Streets of mixed classes with car parks beside some corners, which are a little out of line."""
        town, random = cls(folder), np.random.default_rng(seed)
        points = np.indices((size, size)).transpose(1, 2, 0) * block_m + random.uniform(-60, 60, (size, size, 2))
        for line in (*points, *points.transpose(1, 0, 2)):
            highway = random.choice(["primary", "secondary", "tertiary", "residential"])
            for start, end in itertools.pairwise(line):
                town.road([start, end], highway, **({"oneway": "yes"} if random.random() < one_way else {}))
        town.site_ids = [
            town.place(*(points.reshape(-1, 2)[corner] + 15), amenity="parking", name=f"Lot {number}")
            for number, corner in enumerate(random.choice(size * size, sites, replace=False))
        ]
        return town

    def _add(self, kind, **fields):
        self.elements.append({"type": kind, "id": next(self.ids), **fields})
        return self.elements[-1]["id"]

    def node(self, x_m, y_m):
        lon, lat = lonlat(x_m, y_m)
        if (lon, lat) not in self.at:
            self.at[lon, lat] = self._add("node", lon=lon, lat=lat)
        return self.at[lon, lat]

    def way(self, points, **tags):
        """A point is metres east and north, or the id of a node that may not exist."""
        nodes = [point if isinstance(point, int) else self.node(*point) for point in points]
        return self._add("way", nodes=nodes, tags={key: str(value) for key, value in tags.items()})

    def road(self, points, highway="residential", **tags):
        return self.way(points, highway=highway, **tags)

    def relation(self, ways, **tags):
        return self._add("relation", members=[{"type": "way", "ref": way, "role": "outer"} for way in ways], tags=tags)

    def place(self, x_m, y_m, **tags):
        lon, lat = lonlat(x_m, y_m)
        return f"node/{self._add('node', lon=lon, lat=lat, tags=tags)}"

    def xml(self, order=("node", "way", "relation")):
        lines = ['<?xml version="1.0" encoding="UTF-8"?>', '<osm version="0.6">']
        for element in sorted(self.elements, key=lambda element: order.index(element["type"])):
            where = f' lon="{element["lon"]:.7f}" lat="{element["lat"]:.7f}"' if "lon" in element else ""
            lines.append(f'<{element["type"]} id="{element["id"]}"{where}>')
            lines += [f'<nd ref="{ref}"/>' for ref in element.get("nodes", [])]
            lines += [f'<member type="{m["type"]}" ref="{m["ref"]}" role="outer"/>' for m in element.get("members", [])]
            lines += [
                f"<tag k={quoteattr(key)} v={quoteattr(value)}/>" for key, value in element.get("tags", {}).items()
            ]
            lines.append(f"</{element['type']}>")
        return "\n".join([*lines, "</osm>\n"]).encode()

    def save(self):
        path = self.folder / f"town{len(self.elements)}.osm"
        if not path.exists():
            path.write_bytes(self.xml())
        return path

    def scenario(self, settings=None):
        return with_settings(Scenario(), {"area.osm_file": str(self.save()), **(settings or {})})

    def plan(self, settings=None):
        return core.plan(self.scenario(settings), Workspace(cache=Cache()))
