"""The drawn area: checked, brought back round the globe, repaired, and measured in metres."""

import math
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from core.runtime.errors import InputError
from core.runtime.geometry import LocalMetres
from core.runtime.limits import check_limit

MARGIN_M = 500.0  # how far outside the area routes may run


def checked_polygon(geometry: Any) -> dict[str, Any]:
    """A GeoJSON Polygon or MultiPolygon (or a Feature of one) with nothing but finite lon, lat pairs."""
    if isinstance(geometry, dict) and geometry.get("type") == "Feature":
        geometry = geometry.get("geometry")
    if not isinstance(geometry, dict) or geometry.get("type") not in ("Polygon", "MultiPolygon"):
        raise InputError("The area must be a GeoJSON Polygon or MultiPolygon.")
    single = geometry["type"] == "Polygon"
    coordinates: Any = geometry.get("coordinates")
    try:
        given = [coordinates] if single else list(coordinates)
        check_limit("vertices", sum(len(ring) for part in given for ring in part))
        parts = [[_checked_ring(ring) for ring in part] for part in given]
    except InputError:
        raise
    except (TypeError, ValueError, IndexError, OverflowError):
        raise InputError("The area's coordinates must be rings of [longitude, latitude] numbers.") from None
    if not parts or not all(parts):
        raise InputError("The area has no corners.")
    return {"type": geometry["type"], "coordinates": parts[0] if single else parts}


def _checked_ring(ring: Any) -> list[list[float]]:
    points = np.array(ring, dtype=float)[:, :2]
    if points.shape[1] != 2 or points.ndim != 2 or not np.isfinite(points).all():
        raise ValueError
    if np.abs(points[:, 1]).max() > 85:
        raise InputError("The area has a latitude beyond 85°. Corners are [longitude, latitude], in degrees.")
    if len(np.unique(points, axis=0)) < 3:
        raise InputError("The area needs at least three different corners.")
    closed = points if (points[0] == points[-1]).all() else np.vstack([points, points[:1]])
    return closed.tolist()


def area_shape(polygon: dict[str, Any]) -> tuple[BaseGeometry, list[str]]:
    """The area as a valid shape between longitudes -180 and 180, and a note on any repair."""
    shape = shapely.geometry.shape(polygon)
    west, _, east, _ = shape.bounds
    turns = math.floor(((west + east) / 2 + 180) / 360)
    if east - west > 180 or west - 360 * turns < -180 or east - 360 * turns > 180:
        raise InputError("The area crosses the 180th meridian. Plan each side of it as an area of its own.")
    if turns:
        shape = shapely.transform(shape, lambda points: np.round(points - [360.0 * turns, 0], 9))
    notes = []
    if not shape.is_valid:
        shape = repaired(shape)
        notes.append("The outline crosses itself, so everything that it encloses was planned.")
    if shape.area == 0:
        raise InputError("The area's corners lie on one line. Draw it again.")
    check_limit("area_km2", LocalMetres(shape.centroid.y).project(shape).area / 1e6)
    return shape, notes


def repaired(shape: BaseGeometry) -> BaseGeometry:
    """What a self-crossing outline encloses."""
    return shapely.make_valid(shape, method="structure", keep_collapsed=False)


def with_margin(shape: BaseGeometry, margin_m: float = MARGIN_M) -> BaseGeometry:
    """The area and the belt around it that routes may use."""
    metres = LocalMetres(shape.centroid.y)
    return metres.unproject(metres.project(shape).buffer(margin_m, quad_segs=4))
