"""Census shapes as the points that a scenario stores: cut to the area, and made neither too coarse nor too many."""

from dataclasses import dataclass, replace

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from core.runtime.arrays import Floats, Ints, sums
from core.runtime.geometry import LocalMetres
from core.runtime.limits import limit
from core.scenario.area import repaired
from core.scenario.residents import COUNTED, Zones

LARGE_M2 = 250_000.0  # one point cannot stand for such a zone in a walk of a few hundred metres
_LARGE_SHARE = 0.05  # of people: in a census with fewer in large zones, those are its parks and works
_PART_M = 250.0
_MOST_PARTS = 15_000
_FIRST_MERGE_M = 50.0
_DEGREE_DECIMALS = 5  # about a metre
_COUNT_DECIMALS = 3


@dataclass(frozen=True)
class Census:
    """Shapes in degrees, and what is counted in each. People are the first column."""

    shapes: np.ndarray
    names: tuple[str, ...]
    counts: Floats  # shapes x names

    def take(self, index: Ints, shapes: np.ndarray, share: Floats) -> "Census":
        """These shapes, each with a share of the counts of the shape at its index."""
        return replace(self, shapes=shapes, counts=self.counts[index] * share[:, None])


def cut_to(census: Census, area: BaseGeometry | None) -> tuple[Census, Floats]:
    """What lies in the area, and each shape's share in it. A polygon counts by its surface."""
    shapes = census.shapes.copy()
    broken = ~shapely.is_valid(shapes)
    mended = repaired(shapes[broken])
    shapes[broken] = np.where(shapely.is_empty(mended), shapely.centroid(shapes[broken]), mended)
    no_surface = shapely.area(shapes) == 0
    shapes[no_surface] = shapely.point_on_surface(shapes[no_surface])
    share = np.ones(len(shapes))
    if area is not None:
        shapely.prepare(area)
        share = shapely.covers(area, shapes).astype(float)
        crossing = np.flatnonzero((share == 0) & ~no_surface & shapely.intersects(area, shapes))
        inside = shapely.intersection(shapes[crossing], area)
        share[crossing] = shapely.area(inside) / shapely.area(shapes[crossing])
        shapes[crossing] = inside
    kept = np.flatnonzero(share > 0)
    return census.take(kept, shapes[kept], share[kept]), share


def as_zones(census: Census) -> tuple[Zones, list[str]]:
    """A point for each shape, and a note if any were divided or merged. Every column keeps its total."""
    flat, notes = LocalMetres(float(np.mean(shapely.total_bounds(census.shapes)[1::2]))), []
    large = shapely.area(census.shapes) * flat.scale.prod() > LARGE_M2
    large &= census.counts.any(axis=1)
    if census.counts[large, 0].sum() > _LARGE_SHARE * census.counts[:, 0].sum():
        census, part_m = _divided(census, large, flat)
        notes.append(f"Large zones, spread evenly over squares of {part_m:,.0f} m: {large.sum():,}.")
    centres = shapely.centroid(census.shapes)
    astray = ~shapely.intersects(census.shapes, centres)
    centres[astray] = shapely.point_on_surface(census.shapes[astray])
    lonlat, counts = shapely.get_coordinates(centres), census.counts
    if len(lonlat) > limit("zones"):
        lonlat, counts, cell_m = _merged(lonlat, counts, flat)
        notes.append(f"The {len(centres):,} zones were merged into {len(lonlat):,}, by squares of {cell_m:,.0f} m.")

    # Rounding the running total keeps each column's sum.
    running = np.round(np.cumsum(counts, axis=0), _COUNT_DECIMALS)
    rounded = np.round(np.diff(running, axis=0, prepend=0), _COUNT_DECIMALS)
    columns = dict(zip(census.names, rounded.T.tolist(), strict=True))
    counted = {name: columns.pop(name) for name in COUNTED if name in columns}
    lon, lat = np.round(lonlat, _DEGREE_DECIMALS).T.tolist()
    return Zones(lon=lon, lat=lat, groups=columns, **counted), notes


def _divided(census: Census, large: np.ndarray, flat: LocalMetres) -> tuple[Census, float]:
    """The large shapes cut along a grid, and the side of its squares."""
    surface_m2 = shapely.area(census.shapes[large]).sum() * flat.scale.prod()
    part_m = max(_PART_M, float(np.sqrt(surface_m2 / _MOST_PARTS)))
    step = part_m / flat.scale
    index, shapes, shares = [np.flatnonzero(~large)], [census.shapes[~large]], [np.ones((~large).sum())]
    for each in np.flatnonzero(large):
        for polygon in shapely.get_parts(census.shapes[each]):
            low, high = np.reshape(polygon.bounds, (2, 2))
            columns, rows = np.maximum(np.round((high - low) / step), 1).astype(int)
            x, y = np.meshgrid(np.linspace(low[0], high[0], columns + 1), np.linspace(low[1], high[1], rows + 1))
            squares = shapely.box(x[:-1, :-1], y[:-1, :-1], x[1:, 1:], y[1:, 1:]).ravel()
            shapely.prepare(polygon)
            parts = shapely.intersection(squares[shapely.intersects(polygon, squares)], polygon)
            parts = parts[shapely.area(parts) > 0]
            index.append(np.full(len(parts), each))
            shapes.append(parts)
            shares.append(shapely.area(parts) / census.shapes[each].area)
    return census.take(np.concatenate(index), np.concatenate(shapes), np.concatenate(shares)), part_m


def _merged(lonlat: Floats, counts: Floats, flat: LocalMetres) -> tuple[Floats, Floats, float]:
    """Points merged by the finest grid that leaves few enough, each at the middle of its people."""
    cell_m = _FIRST_MERGE_M
    while True:
        column, row = ((lonlat - lonlat.min(axis=0)) * flat.scale // cell_m).astype(np.int64).T
        cells, cell = np.unique(column * (row.max() + 1) + row, return_inverse=True)
        if len(cells) <= max(limit("zones") // 2, 1):
            break
        cell_m *= 1.5
    weight = counts[:, 0] + 1e-9
    middle = np.column_stack([sums(cell, weight * axis, 0) / sums(cell, weight, 0) for axis in lonlat.T])
    return middle, np.column_stack([sums(cell, values, 0) for values in counts.T]), cell_m
