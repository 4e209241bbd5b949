"""An area from the polygons of a table."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from core.inputs.files import columns
from core.inputs.files.coordinates import Locator, to_degrees
from core.inputs.files.reading import Reading
from core.inputs.files.table import Options, Table
from core.runtime.errors import InputError
from core.runtime.geometry import METRES_PER_DEGREE, LocalMetres
from core.runtime.limits import check_limit, limit
from core.runtime.words import figure
from core.scenario.area import area_shape, checked_polygon, repaired

_MOST_SIMPLIFIED = 250  # corners in a file, for each that an area may have
_COARSEST_M = 200


def _polygons(shape: BaseGeometry | None) -> Iterator[BaseGeometry]:
    if shape is None or shape.is_empty or not np.isfinite(shapely.get_coordinates(shape)).all():
        return
    if hasattr(shape, "geoms"):
        for part in shape.geoms:
            yield from _polygons(part)
    elif shape.geom_type == "Polygon":
        yield shapely.force_2d(shape)
    elif shape.geom_type == "LineString" and shape.is_closed and len(shape.coords) > 3:
        yield shapely.Polygon(shapely.get_coordinates(shape))


def read_area(table: Table, options: Options, reading: Reading[dict[str, Any]], _area: BaseGeometry | None) -> None:
    """One item: all the polygons together, with their holes."""
    chosen = columns.named(table.headers, options.columns, ["point"])
    locator, parts = Locator(table, table.sample, chosen, outlines_first=True), []
    for row in table.rows():
        found = list(_polygons(locator.shape(row)))
        (reading.used if found else reading.skipped["Not a polygon, left out"]).append(row.number)
        parts += found
    if not parts:
        raise InputError("It holds no polygon. An area needs a closed outline.")
    corners = shapely.get_coordinates(parts)
    check_limit("vertices", len(corners) / _MOST_SIMPLIFIED)
    convert = to_degrees(corners, locator.crs, options)
    parts = [shapely.transform(part, lambda points: convert(points).round(7)) for part in parts]
    # No simplifying would bring so long an edge within the limit, and repairing it could take hours.
    check_limit("vertices", shapely.length(parts).max() * METRES_PER_DEGREE / _COARSEST_M)
    if not all(part.is_valid for part in parts):
        reading.remarks.append("An outline crosses itself, so everything that it encloses is taken.")
    whole = shapely.union_all([part if part.is_valid else repaired(part) for part in parts])
    polygon = checked_polygon(shapely.geometry.mapping(_within_limit(whole, reading)))
    shape = area_shape(polygon)[0]  # refuses now what could not be planned later
    merged = f", merged from {len(parts):,} polygons" if len(parts) > 1 else ""
    reading.summary = f"An area of {figure(LocalMetres(shape.centroid.y).project(shape).area / 1e6)} km²{merged}."
    reading.items = [polygon]


def _within_limit(whole: BaseGeometry, reading: Reading[Any]) -> BaseGeometry:
    """Simplified no more than it must be, and without the slivers that lie between neighbouring districts."""
    corners, shape, tolerance_m = shapely.get_num_coordinates(whole), whole, 0.5
    while shapely.get_num_coordinates(shape) > limit("vertices") and tolerance_m < _COARSEST_M:
        tolerance_m *= 2
        shape = shapely.union_all(
            list(_polygons(repaired(whole.simplify(tolerance_m / METRES_PER_DEGREE, preserve_topology=False))))
        )
    if shape is not whole and not shape.is_empty:
        reading.remarks.append(
            f"The outline was simplified from {corners:,} corners to {shapely.get_num_coordinates(shape):,}, which "
            f"moves it by up to {tolerance_m:g} m."
        )
    return whole if shape.is_empty else shape
