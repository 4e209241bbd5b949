"""Where each row is: finding the coordinates, bringing them to degrees, and asking when that is in doubt."""

import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pyproj
import shapely
from shapely.geometry.base import BaseGeometry

from core.inputs.files import values
from core.inputs.files.column import Column
from core.inputs.files.columns import matches, plain, rank
from core.inputs.files.table import Cells, Options, Question, Row, Table
from core.runtime.arrays import Bools, Floats, Ints
from core.runtime.errors import InputError, LimitError

_NO_COORDINATES = "it has no coordinates"


class Coordinates(NamedTuple):
    """One value a row."""

    xy: Floats
    shapes: np.ndarray
    fault: np.ndarray  # why the row has no place, or else empty


class Locator:
    """Reads a row's place from its shape, from two columns, or from one."""

    def __init__(
        self, table: Table, sample: Sequence[Row], chosen: dict[str, list[int]], *, outlines_first: bool = False
    ) -> None:
        """With `outlines_first`, a column of shapes goes before columns of latitude and longitude."""
        self.crs, self.x_first = table.crs, False
        self.remarks: list[str] = []
        self.columns: dict[str, list[int]] = {"lon": [], "lat": [], "point": []}
        is_chosen = any(chosen.get(field) for field in self.columns)
        self.from_shapes = table.has_shapes and not is_chosen
        if self.from_shapes:
            return

        def holding(is_place: Callable[[object], bool]) -> list[int]:
            everywhere = [*matches(table.headers, "point"), *range(len(table.headers))]
            return next(([at] for at in everywhere if _mostly(is_place, [row.cells[at] for row in sample])), [])

        two = {axis: chosen.get(axis, _filled(matches(table.headers, axis), sample))[:1] for axis in ("lon", "lat")}
        one = chosen.get("point", [])[:1] or (holding(_is_outline) if outlines_first and not is_chosen else [])
        # Degrees in one column are better than a grid reference in two.
        two_will_do = all(two.values()) and (table.crs or is_chosen or not rank(table.headers[two["lon"][0]], "lon"))
        if not one and not two_will_do and "point" not in chosen:
            one = holding(_is_place)
        if not one:
            self.columns |= two
            return
        self.columns["point"], cells = one, [row.cells[one[0]] for row in sample]
        self._settle_order(table.headers[one[0]], [values.text_of(cell) for cell in cells if not values.is_blank(cell)])

    @property
    def ready(self) -> bool:
        return self.from_shapes or bool(self.columns["point"] or (self.columns["lon"] and self.columns["lat"]))

    @property
    def indices(self) -> list[int]:
        return [index for indices in self.columns.values() for index in indices]

    def _settle_order(self, header: str, cells: list[str]) -> None:
        """By the header; else x comes first in square brackets, as in GeoJSON, and latitude first elsewhere."""
        if said := re.search(r"(xy|l(on|ng).*lat)|yx|lat.*l(on|ng)|위도경도|google", plain(header)):
            self.x_first = bool(said[1])
        elif not any(re.search("[A-Za-z]", cell) for cell in cells):
            self.x_first = all(cell.startswith("[") for cell in cells)
            with suppress(InputError):
                self.x_first |= any(abs(values.both_in_one(cell, True)[0]) > 90 for cell in cells)
            order = "longitude, latitude" if self.x_first else "latitude, longitude"
            self.remarks.append(f"The column {header!r} was read as {order}. Swap them if that is wrong.")

    def shape(self, row: Row) -> BaseGeometry | None:
        if self.columns["point"]:
            return self._shape_in(row.cells[self.columns["point"][0]])
        return row.shape if self.from_shapes else None

    def _shape_in(self, cell: object) -> BaseGeometry | None:
        shape, crs = values.shape_in(cell) or (None, None)
        self.crs = crs or self.crs
        return shape

    def coordinates(self, cells: Cells) -> Coordinates:
        """In the file's own system."""
        rows = len(cells.number)
        found = Coordinates(np.full((rows, 2), np.nan), np.full(rows, None), np.full(rows, "", dtype=object))
        if self.from_shapes:
            found.shapes[:] = cells.shapes
        elif self.columns["point"]:
            column = cells.columns[self.indices[0]].map(lambda cell: _tried(self._one_cell, cell))
            _fill(found, np.arange(rows), column)
        else:
            x, y = (cells.columns[index] for index in self.indices)
            found.xy[:] = np.column_stack([each.map(_plain_number).array(float) for each in (x, y)])
            rest = np.flatnonzero(~np.isfinite(found.xy).all(axis=1))
            _fill(found, rest, x[rest].beside(y[rest]).map(lambda pair: _tried(_two_cells, *pair)))
        is_point = (shapely.get_type_id(found.shapes) == 0) & ~shapely.is_empty(found.shapes)
        found.xy[is_point] = shapely.get_coordinates(found.shapes[is_point])
        for row in np.flatnonzero(shapely.get_type_id(found.shapes) > 0):
            if (points := shapely.get_coordinates(found.shapes[row])).size and np.isfinite(points).all():
                found.xy[row] = shapely.get_coordinates(_middle(found.shapes[row]))[0]
        found.fault[~np.isfinite(found.xy).all(axis=1) & (found.fault == "")] = _NO_COORDINATES
        return found

    def _one_cell(self, cell: object) -> object:
        if values.is_blank(cell):
            raise InputError(_NO_COORDINATES)
        shape = self._shape_in(cell)
        return values.both_in_one(cell, self.x_first) if shape is None else shape


def _two_cells(x: object, y: object) -> tuple[float, float]:
    if values.is_blank(x) or values.is_blank(y):
        raise InputError(_NO_COORDINATES)
    return values.pair(x, y)


def _plain_number(cell: Any) -> float:
    try:
        return float(cell)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def _tried(parse: Callable[..., object], *cells: object) -> object:
    """A pair of coordinates, a shape, or why there is neither."""
    try:
        return parse(*cells)
    except LimitError:
        raise
    except InputError as error:
        return str(error)


def _fill(found: Coordinates, rows: Ints, tried: Column) -> None:
    if len(rows):
        found.xy[rows] = tried.map(lambda each: each if isinstance(each, tuple) else (math.nan,) * 2).array(float)
        found.shapes[rows] = tried.map(lambda each: each if isinstance(each, BaseGeometry) else None).array()
        found.fault[rows] = tried.map(lambda each: each if isinstance(each, str) else "").array()


def _middle(shape: BaseGeometry) -> BaseGeometry:
    """Half way along a line, whose ends are junctions with other roads; inside anything else."""
    if shape.geom_type in ("LineString", "MultiLineString") and shape.length:
        return shapely.line_interpolate_point(shapely.line_merge(shape), 0.5, normalized=True)
    return shapely.make_valid(shape).point_on_surface()


def _filled(candidates: list[int], sample: Sequence[Row]) -> list[int]:
    return sorted(candidates, key=lambda index: all(values.is_blank(row.cells[index]) for row in sample))


def _mostly(is_place: Callable[[object], bool], cells: list[object]) -> bool:
    given, readable = [cell for cell in cells if not values.is_blank(cell)][:20], 0
    for cell in given:
        with suppress(InputError):
            readable += is_place(cell)
    return readable > len(given) / 2


def _is_outline(cell: object) -> bool:
    return (found := values.shape_in(cell)) is not None and found[0].geom_type != "Point"


def _is_place(cell: object) -> bool:
    text = values.text_of(cell)
    precise = len(re.findall(r"[.,][0-9]{2}|[°º]", text)) >= 2 and not re.search("[0-9]:[0-9]{2}:", text)
    return bool(values.shape_in(cell) or (precise and values.both_in_one(cell, True)))


def _system(text: str) -> pyproj.CRS:
    """An EPSG code, or a file's WKT as long as it names no grid file or PROJ pipeline."""
    code = re.fullmatch(r"(?:EPSG)?\s*:*\s*([0-9]{4,6})", text.strip(), re.IGNORECASE)
    code = code or re.search(r'AUTHORITY\["EPSG","?([0-9]{4,6})"?\]\]\s*$', text)
    with suppress(pyproj.exceptions.CRSError):
        if code:
            return pyproj.CRS.from_epsg(code[1])
        if re.match(r"\s*(PROJC|GEOGC)", text) and not re.search(r"(?i)extension|file|proj[4 =-]|remark", text):
            return pyproj.CRS.from_wkt(text)
    raise Question("crs", f"The coordinate system {text[:30]!r} is not known. Give its code, such as EPSG:3414.")


def _on_earth(points: Floats) -> Bools:
    return (np.abs(points[:, 0]) <= 360) & (np.abs(points[:, 1]) <= 90)


def to_degrees(points: Floats, declared: str | None, options: Options) -> Callable[[Floats], Floats]:
    """A function from the file's (x, y) to (lon, lat), judged from these points."""
    order = [1, 0] if options.swap else [0, 1]
    points = points[:, order]
    small = (np.abs(points) <= 360).all(axis=1).mean() >= 0.5
    declared = None if declared is None or declared.lower().startswith("undefined") else declared
    systems = [_system(options.crs)] if options.crs else []
    if declared:
        with suppress(Question):  # then degrees are most likely WGS 84, and anything else is asked about below
            systems.append(_system(declared))
    # One code may be given for several files, of which some are in degrees.
    system = next((each for each in systems if each.is_projected != small), None)
    if system is None and not small:
        x, y = points[np.abs(points).max(axis=1).argmax()]
        raise Question(
            "crs", f"Coordinates such as {x:,.0f} and {y:,.0f} are not degrees. Give the EPSG code of their system."
        )
    if small and _on_earth(points).mean() < 0.5 <= _on_earth(points[:, ::-1]).mean():
        raise swap_question("the latitudes are beyond 90°")
    if system is None or system.equals("EPSG:4326", ignore_axis_order=True):
        return lambda xy: xy[:, order]
    transformer = pyproj.Transformer.from_crs(system, 4326, always_xy=True)
    return lambda xy: np.column_stack(transformer.transform(*xy[:, order].T.tolist()))


def swap_question(evidence: str) -> Question:
    return Question("swap", f"Latitude and longitude look swapped: {evidence}. Swap them.")


def in_degrees(
    points: Floats, declared: str | None, options: Options, area: BaseGeometry | None
) -> tuple[Floats, Bools, Bools]:
    """The points in degrees, which of them are on Earth, and which in the area."""
    convert = to_degrees(points, declared, options)
    degrees = convert(points)
    real = _on_earth(degrees) & points.any(axis=1)  # 0, 0 is how registers say "unknown"
    degrees[~real] = 0
    degrees[:, 0] = np.where(np.abs(degrees[:, 0]) > 180, (degrees[:, 0] + 180) % 360 - 180, degrees[:, 0])
    if area is None:
        return degrees.round(7), real, real
    shapely.prepare(area)
    inside = real & shapely.intersects_xy(area, *degrees.T)
    if not inside.any() and (swapped := shapely.intersects_xy(area, *convert(points[:, ::-1]).T)).any():
        raise swap_question(f"no row is in the area, but {swapped.sum():,} would be the other way round")
    return degrees.round(7), real, inside
