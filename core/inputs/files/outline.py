"""An area from the polygons of a table."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from core.inputs.files.places import Locator, to_degrees
from core.inputs.files.reading import Reading
from core.inputs.files.table import Options, Question, Table
from core.runtime.errors import InputError
from core.runtime.limits import check_limit
from core.scenario.area import area_shape, checked_polygon, repaired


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


def area_from(table: Table, options: Options, _area: BaseGeometry | None = None) -> Reading[dict[str, Any]]:
    """One item: all the polygons together, with their holes."""
    reading, sample = Reading[dict[str, Any]].of(table)
    locator, parts, corners = Locator(table, sample, {}), [], 0
    for row in table.rows():
        found = list(_polygons(locator.shape(row)))
        check_limit("vertices", corners := corners + sum(map(shapely.get_num_coordinates, found)))
        (reading.used if found else reading.skipped["Not a polygon, left out"]).append(row.number)
        parts += found
    if not parts:
        raise InputError("It holds no polygon. An area needs a closed outline.")
    try:
        convert = to_degrees(shapely.get_coordinates(parts), locator.crs, options)
    except Question as question:
        reading.question = question
        return reading
    parts = [shapely.transform(part, lambda points: convert(points).round(7)) for part in parts]
    if not all(part.is_valid for part in parts):
        reading.remarks.append("An outline crosses itself, so everything that it encloses is taken.")
    whole = shapely.union_all([part if part.is_valid else repaired(part) for part in parts])
    polygon = checked_polygon(shapely.geometry.mapping(whole))
    area_shape(polygon)  # refuses now what could not be planned later
    reading.items = [polygon]
    return reading
