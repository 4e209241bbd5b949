"""Where each row is: finding the coordinates, bringing them to degrees, and asking when that is in doubt."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np
import pyproj
import shapely
from shapely.geometry.base import BaseGeometry

from core.inputs.files import values
from core.inputs.files.columns import matches, plain
from core.inputs.files.table import Options, Question, Row, Table
from core.runtime.arrays import Bools, Floats
from core.runtime.errors import InputError


class Locator:
    """Reads a row's place from its shape, from two columns, or from one."""

    def __init__(self, table: Table, sample: Sequence[Row], chosen: dict[str, list[int]]) -> None:
        self.crs, self.x_first = table.crs, False
        self.remarks: list[str] = []
        self.columns: dict[str, list[int]] = {"lon": [], "lat": [], "point": []}
        two = {axis: chosen.get(axis, _filled(matches(table.headers, axis), sample))[:1] for axis in ("lon", "lat")}
        self.from_shapes = table.has_shapes and not any(chosen.get(field) for field in self.columns)
        if self.from_shapes:
            return
        if all(two.values()) and not chosen.get("point"):
            self.columns |= two
            return
        everywhere = [*matches(table.headers, "point"), *range(len(table.headers))]
        holding = (index for index in everywhere if _holds_places([row.cells[index] for row in sample]))
        self.columns["point"] = chosen.get("point", [index] if (index := next(holding, None)) is not None else [])[:1]
        if not self.columns["point"]:
            self.columns |= two
            return
        header, cells = table.headers[self.columns["point"][0]], [row.cells[self.columns["point"][0]] for row in sample]
        self._settle_order(header, [values.text_of(cell) for cell in cells if not values.is_blank(cell)])

    @property
    def ready(self) -> bool:
        return self.from_shapes or bool(self.columns["point"] or (self.columns["lon"] and self.columns["lat"]))

    def _settle_order(self, header: str, cells: list[str]) -> None:
        """By the header; else x comes first in square brackets, as in GeoJSON, and latitude first elsewhere."""
        if said := re.search(r"(xy|l(on|ng).*lat)|yx|lat.*l(on|ng)", plain(header)):
            self.x_first = bool(said[1])
        elif not any(re.search("[A-Za-z]", cell) for cell in cells):
            self.x_first = all(cell.startswith("[") for cell in cells)
            with suppress(InputError):
                self.x_first |= any(abs(values.both_in_one(cell, True)[0]) > 90 for cell in cells)
            order = "longitude, latitude" if self.x_first else "latitude, longitude"
            self.remarks.append(f"The column {header!r} was read as {order}. Swap them if that is wrong.")

    def cells(self, row: Row) -> list[object]:
        return [row.cells[index] for indices in self.columns.values() for index in indices]

    def shape(self, row: Row) -> BaseGeometry | None:
        if self.columns["point"] and (found := values.wkt(self.cells(row)[0])):
            self.crs = found[1] or self.crs
            return found[0]
        return row.shape if self.from_shapes else None

    def xy(self, row: Row) -> tuple[float, float]:
        shape, cells = self.shape(row), self.cells(row)
        if shape is not None and not shape.is_empty and np.isfinite(shapely.get_coordinates(shape)).all():
            point = shape if shape.geom_type == "Point" else shapely.make_valid(shape).point_on_surface()
            return point.x, point.y
        if not cells or shape is not None or any(map(values.is_blank, cells)):
            raise InputError("it has no coordinates")
        return values.pair(*cells) if len(cells) == 2 else values.both_in_one(cells[0], self.x_first)


def _filled(candidates: list[int], sample: Sequence[Row]) -> list[int]:
    return sorted(candidates, key=lambda index: all(values.is_blank(row.cells[index]) for row in sample))


def _holds_places(cells: list[object]) -> bool:
    given, readable = [cell for cell in cells if not values.is_blank(cell)][:20], 0
    for cell in given:
        with suppress(InputError):
            precise = len(re.findall(r"[.,][0-9]{2}|[°º]", values.text_of(cell))) >= 2
            readable += bool(values.wkt(cell) or (precise and values.both_in_one(cell, True)))
    return readable > len(given) / 2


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
    system = _system(given) if (given := options.crs or declared) else None
    if system is not None and system.is_projected and not small:
        transformer = pyproj.Transformer.from_crs(system, 4326, always_xy=True)
        return lambda xy: np.column_stack(transformer.transform(*xy[:, order].T.tolist()))
    if not small:
        x, y = points[np.abs(points).max(axis=1).argmax()]
        raise Question(
            "crs",
            f"Coordinates such as {x:,.0f} and {y:,.0f} are not degrees. Give the EPSG code of their coordinate "
            "system (--crs EPSG:N, or the setting sites.crs, on the command line).",
        )
    if _on_earth(points).mean() < 0.5 <= _on_earth(points[:, ::-1]).mean():
        raise swap_question("the latitudes are beyond 90°")
    return lambda xy: xy[:, order]


def swap_question(evidence: str) -> Question:
    return Question(
        "swap",
        f"Latitude and longitude look swapped: {evidence}. Swap them (on the command line, "
        "`chargeplan sites --swap FILE` prints a corrected file).",
    )


def place(
    points: Floats, declared: str | None, options: Options, area: BaseGeometry | None
) -> tuple[Floats, Bools, Bools]:
    """The points in degrees, which of them are on Earth, and which in the area."""
    degrees = to_degrees(points, declared, options)(points)
    real = _on_earth(degrees) & points.any(axis=1)  # 0, 0 is how registers say "unknown"
    degrees[~real] = 0
    degrees[:, 0] = np.where(np.abs(degrees[:, 0]) > 180, (degrees[:, 0] + 180) % 360 - 180, degrees[:, 0])
    if area is None:
        return degrees.round(7), real, real
    shapely.prepare(area)
    inside = real & shapely.intersects_xy(area, *degrees.T)
    swapped = shapely.intersects_xy(area, *to_degrees(points, declared, options)(points[:, ::-1]).T)
    if swapped.any() and not inside.any():
        raise swap_question(f"no row is in the area, but {swapped.sum():,} would be the other way round")
    return degrees.round(7), real, inside
