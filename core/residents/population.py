"""The area's residents, zone by zone, joined to its streets."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import KDTree

from core.inputs.osm.tags import ROAD_CLASSES
from core.residents.walking import Doorsteps, streets
from core.roads.area_map import AreaMap
from core.runtime.arrays import Floats, Ints, sums
from core.runtime.errors import InputError
from core.runtime.storage import Cache, digest
from core.runtime.words import Note, percent
from core.scenario.residents import ResidentSettings, Zones

OFF_ROAD_M = 1_000.0  # a zone farther than this from every planned street is out of every station's reach
_RESIDENTIAL = [ROAD_CLASSES.index(name) for name in ("residential", "living_street")]
_SAMPLE_M = 50.0  # along a street
_CELL_M = 150.0  # of the zones made for a typed total
_MOST_CELLS = 15_000
# A residential street seems to be missing from the file if the nearest zone is farther than that zone's own
# neighbours are, by this factor, and farther than a short walk.
_UNCOUNTED_SPACINGS, _NEIGHBOURS, _UNCOUNTED_LEAST_M = 1.5, 3, 400.0
_UNCOUNTED_M = 1_000.0  # where there are too few zones to have a spacing
_UNCOUNTED_SHARE = 0.1


@dataclass(frozen=True)
class Population:
    """One value a zone."""

    lonlat: Floats
    columns: dict[str, Floats]  # people, then whichever of homes, homes without parking and groups are known
    doorsteps: Doorsteps
    estimated: bool  # spread from a typed total
    notes: tuple[str, ...]
    key: str
    is_partial: bool = False  # the zones leave out a part of the area where people seem to live
    by_homes: bool = False  # whether kerbside chargers follow homes rather than people, where both are counted

    @property
    def people(self) -> Floats:
        return self.columns["people"]

    @property
    def node(self) -> Ints:
        """Where each zone's drivers set out from, or -1 if it is far from the planned streets."""
        return np.where(self.doorsteps.off_street_m > OFF_ROAD_M, -1, self.doorsteps.ends[:, 0])

    @property
    def kerbside_column(self) -> str:
        """What kerbside chargers are placed to cover."""
        if "homes_without_parking" in self.columns:
            return "homes_without_parking"
        return "homes" if self.by_homes and "homes" in self.columns else "people"

    def homes_without_parking(self, settings: ResidentSettings) -> Floats:
        """As counted, or else estimated from homes or people."""
        if "homes_without_parking" in self.columns:
            return self.columns["homes_without_parking"]
        homes = self.columns.get("homes", self.people / settings.people_per_home)
        return homes * settings.without_parking_pct / 100

    def shares(self, part: np.ndarray) -> dict[str, float]:
        """The share of each column that lies in these zones. A column with nobody in it is left out."""
        return {name: float(values @ part / values.sum()) for name, values in self.columns.items() if values.any()}


def population_of(area_map: AreaMap, settings: ResidentSettings, cache: Cache) -> Population:
    """The scenario's zones inside the area or, with none, its typed total spread along residential streets."""
    key = digest(area_map.network.key, settings.zones or settings.people)

    def build() -> Population:
        if settings.zones:
            lonlat, columns, notes = _counted(settings.zones, area_map)
            uncounted = _uncounted_share(lonlat, area_map)
        else:
            lonlat, columns, notes = _spread(settings.people or 0, area_map)
            uncounted = 0.0
        if is_partial := uncounted > _UNCOUNTED_SHARE:
            words = (
                f"{percent(uncounted)} of the residential streets have no zone nearby, so shares of people leave out "
                "whoever lives there. A population file is cut to the area that it was uploaded for."
            )
            notes.append(Note(words, "Upload it again", see="residents.zones"))
        doorsteps = Doorsteps.of(area_map.network, lonlat)
        off_road = columns["people"][doorsteps.off_street_m > OFF_ROAD_M].sum()
        if off_road >= 0.5:
            notes.append(
                f"{off_road:,.0f} people live more than {OFF_ROAD_M:,.0f} m from a planned street, "
                "and count as out of reach."
            )
        return Population(lonlat, columns, doorsteps, settings.zones is None, tuple(notes), key, is_partial)

    return cache.remember(f"population/{key}", build)


def _counted(zones: Zones, area_map: AreaMap) -> tuple[Floats, dict[str, Floats], list[str]]:
    lonlat, people, notes = np.column_stack([zones.lon, zones.lat]), np.array(zones.people), []
    inside = np.ones(len(people), dtype=bool)
    if area_map.area is not None:
        a_metre = 1 / area_map.network.metres.scale[0]  # zones are stored to about that
        inside = shapely.intersects_xy(area_map.area.buffer(a_metre), *lonlat.T)
    if not people[inside].any():
        words = "Nobody in the zones of residents lives in this area. Upload its population, or clear them."
        raise InputError(Note(words, "Clear them", {"residents.zones": None}))
    if not inside.all():
        notes.append(f"{people[~inside].sum():,.0f} people in zones outside the area are not counted.")
    return lonlat[inside], {name: np.array(values)[inside] for name, values in zones.columns.items()}, notes


def _uncounted_share(lonlat: Floats, area_map: AreaMap) -> float:
    """The share of the area's residential streets that zones at these points seem to leave out."""
    samples, metres = _along_homes(area_map)
    scale = area_map.network.metres.scale
    tree = KDTree(lonlat * scale)
    spacing_m = tree.query(lonlat * scale, k=[_NEIGHBOURS + 1])[0][:, 0]
    extent_m = np.where(np.isinf(spacing_m), _UNCOUNTED_M, _UNCOUNTED_SPACINGS * spacing_m).clip(_UNCOUNTED_LEAST_M)
    gap_m, nearest = tree.query(samples * scale)
    return float(metres[gap_m > extent_m[nearest]].sum() / (metres.sum() or 1))


def _spread(people: float, area_map: AreaMap) -> tuple[Floats, dict[str, Floats], list[str]]:
    """A zone for each grid cell with residential streets, at the point of them nearest their middle."""
    samples, metres = _along_homes(area_map)
    if not len(samples):
        raise InputError("This area has no streets to spread residents.people along. Draw a larger area.")
    flat, cell_m = samples * area_map.network.metres.scale, _CELL_M
    while (cell := np.unique(flat // cell_m, axis=0, return_inverse=True)[1].ravel()).max() >= _MOST_CELLS:
        cell_m *= 1.25
    cell_metres = sums(cell, metres, 0)
    middle = np.column_stack([sums(cell, metres * axis, 0) for axis in flat.T]) / cell_metres[:, None]
    central_first = np.lexsort((np.hypot(*(flat - middle[cell]).T), cell))
    central = central_first[np.unique(cell[central_first], return_index=True)[1]]
    note = (
        "Where people live is an estimate: the total is spread along residential streets, "
        "which puts a fifth to a third of them in the wrong neighbourhood. Upload a census for real shares."
    )
    return np.round(samples[central], 6), {"people": people * cell_metres / cell_metres.sum()}, [note]


def _along_homes(area_map: AreaMap) -> tuple[Floats, Floats]:
    """Points along the area's residential streets, or all its streets if it has none, and the metres of each."""
    network = area_map.network
    section = streets(network)
    section = section[network.inside_share[section] * network.length_m[section] > 0]
    residential = np.isin(network.road_class[section], _RESIDENTIAL)
    section = section[residential] if residential.any() else section
    count = np.ceil(network.length_m[section] / _SAMPLE_M).astype(int)
    of = np.repeat(np.arange(len(section)), count)
    position = (np.arange(len(of)) - (np.cumsum(count) - count)[of] + 0.5) / count[of]
    points = shapely.line_interpolate_point(network.lines()[network.line[section]][of], position, normalized=True)
    lonlat, metres = shapely.get_coordinates(points), (network.length_m[section] / count)[of]
    if area_map.area is None:
        return lonlat, metres
    inside = shapely.intersects_xy(area_map.area, *lonlat.T)
    return lonlat[inside], metres[inside]
