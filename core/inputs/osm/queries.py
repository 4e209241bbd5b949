"""What Overpass is asked: the outlines to download, and the queries for their roads and places."""

import math

import shapely
from shapely.geometry.base import BaseGeometry

from core.inputs.osm import tags as osm_tags
from core.runtime.geometry import LocalMetres

_LARGEST_SIDE_M = 50_000  # more ground than a square of this side is asked for in pieces
_SPARE_M = 60  # beyond the shape, so that an area trimmed along the same edge still lies inside
_TOLERANCE_M = 10  # every corner of an outline costs the server time
_LONGEST_EDGE_M = 5000  # Overpass joins corners by great circles, which bow away from a long edge


def outlines(shape: BaseGeometry) -> list[shapely.Polygon]:
    """Return convex outlines, in degrees, that cover the shape between them."""
    metres = LocalMetres(shape.centroid.y)
    flat = metres.project(shape)
    pieces = [flat]
    if flat.convex_hull.area > _LARGEST_SIDE_M**2:
        west, south, east, north = flat.bounds
        columns, rows = math.ceil((east - west) / _LARGEST_SIDE_M), math.ceil((north - south) / _LARGEST_SIDE_M)
        pieces = [flat & cell for cell in _cells(flat, columns=columns, rows=rows)]
    hulls = [piece.convex_hull.buffer(_SPARE_M).simplify(_TOLERANCE_M) for piece in pieces if piece.area > 0]
    return [metres.unproject(hull.segmentize(_LONGEST_EDGE_M)) for hull in hulls]


def quarters(outline: shapely.Polygon) -> list[shapely.Polygon]:
    """Return up to four outlines that cover a convex one, and overlap a little so that nothing falls between them."""
    metres = LocalMetres(outline.centroid.y)
    flat = metres.project(outline)
    pieces = [flat & cell.buffer(_TOLERANCE_M, join_style="mitre") for cell in _cells(flat, columns=2, rows=2)]
    return [metres.unproject(piece.convex_hull.segmentize(_LONGEST_EDGE_M)) for piece in pieces if piece.area > 0]


def _cells(flat: BaseGeometry, *, columns: int, rows: int) -> list[shapely.Polygon]:
    west, south, east, north = flat.bounds
    width, height = (east - west) / columns, (north - south) / rows
    corners = [(west + column * width, south + row * height) for column in range(columns) for row in range(rows)]
    return [shapely.box(x, y, x + width, y + height) for x, y in corners]


def queries(outline: shapely.Polygon, timeout_s: float) -> dict[str, str]:
    """Return Overpass QL by what it fetches. Ways and relations come with all their members and their tags."""
    corners = " ".join(f"{lat:.6f} {max(-180, min(lon, 180)):.6f}" for lon, lat in outline.exterior.coords[:-1])
    inside = f'(poly:"{corners}")'
    roads = f'way["highway"~"^({"|".join(osm_tags.HIGHWAYS)})$"]{inside};'
    places = "".join(f'nwr["{key}"="{value}"]{inside};' for key, value in osm_tags.PLACE_KINDS)
    places += f'node["place"~"^({"|".join(osm_tags.DISTRICTS)})$"]{inside};'
    settings = f"[out:json][timeout:{max(1, round(timeout_s))}];"
    return {"roads": f"{settings}({roads}>;);out;", "sites": f"{settings}({places});(._;>;);out;"}
