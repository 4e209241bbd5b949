"""A GeoTIFF grid of people, such as GHS-POP or WorldPop. Only the area's window is read."""

import warnings
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from core.inputs.files.zones import Census
from core.runtime.errors import InputError, LimitError
from core.runtime.limits import check_limit

_SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")  # TIFF and BigTIFF, in either byte order
_DEGREES = "EPSG:4326"
_MOST_CELLS = 50_000_000  # in the window, or in one of the blocks that it is unpacked from
_MOST_PEOPLE = 1e9  # in a cell; more is a mark for no data
# GDAL would otherwise look for side files, which can name further files and addresses.
_THIS_FILE_ALONE = {"GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR", "GDAL_PAM_ENABLED": "NO"}


def is_tiff(start: bytes) -> bool:
    """Whether a file that starts with these bytes is a TIFF."""
    return start.startswith(_SIGNATURES)


def read_grid(source: Path | bytes, area: BaseGeometry | None, crs: str | None = None) -> tuple[Census, list[str]]:
    """The inhabited cells of the first band in the area's box, and notes. `crs` is for a grid that names none."""
    import rasterio

    try:
        with ExitStack() as stack:
            stack.enter_context(rasterio.Env(**_THIS_FILE_ALONE))
            stack.enter_context(
                warnings.catch_warnings(action="ignore", category=rasterio.errors.NotGeoreferencedWarning)
            )
            if isinstance(source, bytes):
                grid = stack.enter_context(rasterio.MemoryFile(source)).open(driver="GTiff")
            else:
                grid = rasterio.open(source.resolve(), driver="GTiff")
            return _cells(stack.enter_context(grid), area, crs)
    except rasterio.errors.RasterioError:
        raise InputError("It is a damaged or incomplete GeoTIFF. Download or export it again.") from None


def _cells(grid: Any, area: BaseGeometry | None, crs: str | None) -> tuple[Census, list[str]]:
    import pyproj

    if grid.transform.is_identity or grid.transform.is_degenerate:
        raise InputError("It is a TIFF image that does not say where it lies. Export it as a GeoTIFF.")
    if not (grid.crs or crs):
        raise InputError("It names no coordinate system. Give its EPSG code.")
    try:
        projection = pyproj.Transformer.from_crs(_DEGREES, grid.crs.to_wkt() if grid.crs else crs, always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError("Its coordinate system is not a known one. Export it in EPSG:4326.") from None

    (top, bottom), (left, right) = window = _window(grid, area, projection)
    if bottom <= top or right <= left:
        raise InputError("The grid does not reach this area. Choose the tile or country that holds it.")
    if max((bottom - top) * (right - left), int(np.prod(grid.block_shapes[0]))) > _MOST_CELLS:
        raise LimitError("Too large: the grid has too many cells to read at once. Give an area, or cut the file down.")
    stored = grid.read(1, window=window, masked=True)
    people = (stored.real * grid.scales[0] + grid.offsets[0]).filled(0)
    row, column = np.nonzero((people > 0) & (people < _MOST_PEOPLE))
    check_limit("rows", len(row))

    x, y = _mapped(grid.transform, (column + left)[:, None] + [0, 1, 1, 0], (row + top)[:, None] + [0, 0, 1, 1])
    corners = np.stack(projection.transform(x, y, direction="INVERSE"), axis=-1)
    on_earth = (np.abs(corners) <= [180.5, 90.5]).all(axis=(1, 2))
    if not on_earth.any():
        raise InputError("The grid has nobody in this area. Check that it is the right tile, and counts people.")
    notes = [f"Read as a count of people in each cell, not a density: {people[row, column].sum():,.0f} in the window."]
    if grid.count > 1:
        notes.append(f"The first of its {grid.count} bands was read.")
    if not on_earth.all():
        notes.append(f"Cells that lie off the globe, left out: {(~on_earth).sum():,}.")
    counts = people[row, column].astype(float)[on_earth, None]
    return Census(np.asarray(shapely.polygons(corners[on_earth])), ("people",), counts), notes


def _window(grid: Any, area: BaseGeometry | None, projection: Any) -> tuple[tuple[int, int], tuple[int, int]]:
    """The rows and the columns that hold the area."""
    if area is None:
        return (0, grid.height), (0, grid.width)
    outline = shapely.get_coordinates(shapely.segmentize(area.convex_hull, 0.01))
    x, y = projection.transform(*outline.T)
    if not np.isfinite([x, y]).all():
        return (0, 0), (0, 0)
    columns, rows = _mapped(~grid.transform, x, y)
    top, bottom = np.clip([np.floor(rows.min()) - 1, np.ceil(rows.max()) + 1], 0, grid.height).astype(int).tolist()
    left, right = np.clip([np.floor(columns.min()) - 1, np.ceil(columns.max()) + 1], 0, grid.width).astype(int).tolist()
    return (top, bottom), (left, right)


def _mapped(affine: Any, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return affine.a * x + affine.b * y + affine.c, affine.d * x + affine.e * y + affine.f
