"""Town and country: how much more or less a road carries than its class says, given the roads around it."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely
from scipy.ndimage import gaussian_filter

from core.demand.counts.streets import Streets
from core.inputs.osm.tags import ROAD_CLASSES
from core.runtime.arrays import Floats, Ints

SURROUNDINGS_M = 3_000.0  # the standard deviation of the bell that weighs the roads around a place
TOWN_KM_PER_KM2 = 10.0
_LEAST_CELL_M, _MOST_CELLS_ACROSS = 250.0, 400
# Primary roads and above are about a sixth of a whole map's length. A map that is mostly these has left out the rest.
_USUAL_MAIN_SHARE, _MOSTLY_MAIN_SHARE = 1 / 6, 0.7


class DensityEffect(NamedTuple):
    """What each term adds to log(traffic / estimate by class)."""

    level: float  # on a main road in town, with one lane each way
    density: float  # log(road around it / TOWN_KM_PER_KM2)
    minor: float  # 1 below tertiary
    lanes: float  # log(lanes each way)

    def factor(self, km_per_km2: Floats, is_minor: np.ndarray, lanes: Floats) -> Floats:
        """Return what the estimate by class is multiplied by."""
        return np.exp(density_terms(km_per_km2, is_minor, lanes) @ np.array(self))


# Fitted to the counts of nine areas, and to no total. `python -m benchmarks.traffic` fits it again.
FITTED_EFFECT = DensityEffect(level=0.26, density=0.51, minor=0.72, lanes=-0.42)


def density_terms(km_per_km2: Floats, is_minor: np.ndarray, lanes: Floats) -> Floats:
    """Return a row for each road, with a column for each field of a `DensityEffect`."""
    return np.column_stack([np.ones(len(lanes)), np.log(km_per_km2 / TOWN_KM_PER_KM2), is_minor, np.log(lanes)])


@lru_cache(maxsize=1)
def road_density(streets: Streets) -> Floats:
    """Return the kilometres of road in each square kilometre around each line.

    Only ground within the map's outline counts, so that the edge of a map does not pass for open country.
    """
    network = streets.network
    points = network.line_lonlat * network.metres.scale
    corner, span = points.min(axis=0), np.ptp(points, axis=0)
    cell_m = max(_LEAST_CELL_M, float(span.max()) / _MOST_CELLS_ACROSS)
    shape = tuple((span // cell_m).astype(int) + 1)

    def cells_of(at: Floats) -> tuple[Ints, ...]:
        return tuple(np.clip((at - corner) // cell_m, 0, np.subtract(shape, 1)).astype(int).T)

    step_km = np.hypot(*np.diff(points, axis=0).T) / 1000 * (np.diff(network.point_line) == 0)
    road_km = np.zeros(shape)
    np.add.at(road_km, cells_of((points[1:] + points[:-1]) / 2), step_km)
    has_road = road_km > 0
    has_road[cells_of(streets.middle_m)] = True
    outline = shapely.convex_hull(shapely.multipoints(np.argwhere(has_road)))
    ground_km2 = (shapely.intersects_xy(outline, *np.indices(shape)) | has_road) * (cell_m / 1000) ** 2

    near_km, near_km2 = (
        gaussian_filter(each, SURROUNDINGS_M / cell_m, mode="constant")[cells_of(streets.middle_m)]
        for each in (road_km, ground_km2)
    )
    lone_road = 1000 / (np.sqrt(2 * np.pi) * SURROUNDINGS_M)  # what one straight road gives in empty country
    return np.maximum(near_km / near_km2, lone_road) / _mapped_share(streets)


def _mapped_share(streets: Streets) -> float:
    """Return the share of the real roads that the map is taken to hold."""
    is_main = streets.road_class <= ROAD_CLASSES.index("primary")
    main_share = float(streets.length_m @ is_main / (streets.length_m.sum() or 1))
    return _USUAL_MAIN_SHARE / main_share if main_share > _MOSTLY_MAIN_SHARE else 1.0
