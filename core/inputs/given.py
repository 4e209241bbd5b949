"""A graph, a GeoDataFrame of sites and a polygon, which a program gives in place of the scenario's own."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
import pyproj
import shapely
from shapely.geometry.base import BaseGeometry

from core.inputs.attach import changes_for, region_for
from core.inputs.files import KINDS, Options, Reading
from core.inputs.files.records import table_of
from core.inputs.files.table import Question
from core.inputs.osm.graph import from_graph
from core.inputs.osm.mapdata import MapBuilder, MapData, Place
from core.inputs.osm.tags import place_kind
from core.inputs.workspace import MissingExtractError, Source, Workspace
from core.runtime.errors import InputError, NoSitesError
from core.runtime.storage import digest
from core.runtime.words import counted
from core.scenario import Scenario
from core.scenario.area import area_shape
from core.scenario.io import with_settings
from core.scenario.sites import AreaSettings

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from networkx import MultiDiGraph

_DEGREES = "EPSG:4326"
_ELEMENTS = ("node", "way", "relation")
_OSM_ID_COLUMNS = (("element", "id"), ("element_type", "osmid"))  # of osmnx 2 and of osmnx 1
_NOT_CANDIDATES = ("charger", "substation")


class Given(NamedTuple):
    """What to plan with, and what the planner should know of how it was read."""

    scenario: Scenario
    workspace: Workspace
    notes: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class _OneMap(Workspace):
    """A workspace in which every area has the same map data."""

    only: Source

    def source(self, area: AreaSettings, shape: BaseGeometry | None) -> Source:
        return replace(self._cached(self.only.key, self.only.load), is_extract=self.only.is_extract)


def with_given(
    scenario: Scenario,
    workspace: Workspace,
    graph: "MultiDiGraph | None",
    sites: "GeoDataFrame | None",
    area: BaseGeometry | None,
) -> Given:
    """Put the graph in place of the map's roads, the sites in place of its candidates, and the area in the scenario."""
    roads = None if graph is None else from_graph(graph)
    if area is not None:
        scenario = with_settings(scenario, {"area.polygon": _outline(area, graph)})
    if roads is None and sites is None:
        return Given(scenario, workspace, ())

    notes: list[str] = []
    places, own_rows = ((), None) if sites is None else _mapped_and_own(sites)
    if roads is None:
        shape = area_shape(scenario.area.polygon)[0] if scenario.area.polygon else None
        source = workspace.source(scenario.area, shape)
        data = _with_candidates(source.load(), places)
        only = Source(digest(source.key, _places_key(data)), lambda: data, source.is_extract)
    else:
        data = replace(roads, places=places)
        if sites is None:
            data = _with_places_at_hand(roads, scenario, workspace, notes)
        only = Source(digest(_roads_key(data), _places_key(data)), lambda: data)
    if graph is not None or only.is_extract:
        # The scenario finds this data again while it is cached, and is not planned on another extract unawares.
        scenario = with_settings(scenario, {"area.osm_file": None, "area.extract": only.key})
    workspace = _OneMap(**{field.name: getattr(workspace, field.name) for field in fields(Workspace)}, only=only)

    if unticked := sorted({place.kind for place in places} - {*scenario.sites.kinds, *_NOT_CANDIDATES}):
        notes.append(f"sites: Those of the kind {' or '.join(unticked)} are no candidates, as sites.kinds lacks it.")
    if own_rows is not None and len(own_rows):
        reading = _read_own(own_rows, region_for("sites", scenario.area, workspace))
        scenario = with_settings(scenario, changes_for("sites", reading.items, scenario))
        notes += [f"sites: {note}" for note in reading.notes()]
    return Given(scenario, workspace, tuple(notes))


def _outline(area: Any, graph: "MultiDiGraph | None") -> dict[str, Any]:
    """Return the area as GeoJSON. A bare polygon is in degrees, or in the metres of a projected graph."""
    if hasattr(area, "to_crs"):
        area = _in_degrees(area, "area").union_all()
    if not isinstance(area, shapely.Polygon | shapely.MultiPolygon) or area.is_empty:
        raise InputError(f"area must be a shapely Polygon or MultiPolygon with corners, not {str(area)[:40]}.")
    if np.abs(area.bounds).max() > 360:
        if graph is None or not pyproj.CRS(graph.graph["crs"]).is_projected:
            raise InputError("area is not in degrees. Give it as longitude and latitude, or as a GeoSeries with a CRS.")
        to_degrees = pyproj.Transformer.from_crs(graph.graph["crs"], _DEGREES, always_xy=True)
        area = shapely.transform(area, to_degrees.transform, interleaved=False)
    return dict(shapely.geometry.mapping(area))


def _in_degrees(frame: Any, name: str) -> Any:
    if getattr(frame, "crs", None) is None:
        raise InputError(f'{name} has no CRS, so it cannot be placed. If it is in degrees, use .set_crs("{_DEGREES}").')
    return frame.to_crs(_DEGREES)


def _mapped_and_own(sites: Any) -> tuple[tuple[Place, ...], "GeoDataFrame"]:
    """Return the rows that are OpenStreetMap's places, read as an extract's are, and the other rows."""
    if not hasattr(sites, "to_crs"):
        raise InputError(f"sites must be a GeoDataFrame, not a {type(sites).__name__}.")
    if not len(sites):
        raise NoSitesError("sites has no rows. Give at least one site, or leave the argument out.")
    frame = _in_degrees(sites, "sites")
    frame = frame.to_frame("geometry") if frame.ndim == 1 else frame
    named_levels = [name for name in frame.index.names if name is not None and name not in frame]
    frame = frame.reset_index(named_levels or None, drop=not named_levels)
    id_columns = next((list(pair) for pair in _OSM_ID_COLUMNS if set(pair) <= set(frame)), None)
    if id_columns is None or not frame[id_columns[0]].isin(_ELEMENTS).all():
        return (), frame
    osm_ids = [f"{element}/{number}" for element, number in frame[id_columns].to_numpy()]
    builder, is_own = MapBuilder(), []
    for osm_id, (cells, shape) in zip(osm_ids, _records(frame), strict=True):
        tags = {key: str(value).removesuffix(".0") for key, value in cells.items()}
        is_own.append(shape is None or place_kind(tags) is None)
        if not is_own[-1]:
            builder.add_place(osm_id, tags, _lines(shape))
    # Other features, such as supermarkets, are sites of the planner's own. Their tags are not a register's columns.
    own = frame.filter(["name", frame.geometry.name]).assign(id=osm_ids)
    return builder.finish().places, own[is_own]


def _records(frame: "GeoDataFrame") -> Iterator[tuple[dict[str, Any], Any]]:
    """Yield each row's cells that are filled in, and its shape."""
    table = pd.DataFrame(frame.drop(columns=frame.geometry.name))
    names, cells, is_filled = list(map(str, table)), table.to_numpy(object), table.notna().to_numpy()
    for row, shape in enumerate(frame.geometry):
        filled = {names[column]: cells[row, column] for column in np.flatnonzero(is_filled[row])}
        yield filled, None if shape is None or shape.is_empty else shape


def _lines(shape: BaseGeometry) -> list[Any]:
    """Return a shape as OpenStreetMap holds it: the points of each ring, line or node."""
    parts = shapely.get_parts(shape)
    return [shapely.get_coordinates(line) for part in parts for line in list(shapely.get_rings(part)) or [part]]


def _read_own(frame: "GeoDataFrame", region: BaseGeometry | None) -> Reading[Any]:
    """Read the rows as those of an uploaded file of sites."""
    table = table_of(_records(frame), crs=_DEGREES, decimal_mark=".")
    reading = Reading[Any].of(table)
    try:
        KINDS["sites"].read(table, Options(), reading, region)
    except Question as question:
        raise InputError(f"sites: {question}") from None
    if not reading.items and reading.outside:
        reading.remarks.append("None of these rows is in the area. Check the frame's CRS.")
    return reading


def _with_candidates(data: MapData, places: tuple[Place, ...]) -> MapData:
    """Return the map with these places for its candidates. Its chargers and substations stay."""
    by_id = {place.id: place for place in data.places if place.kind in _NOT_CANDIDATES}
    by_id |= {place.id: place for place in places}
    return replace(data, places=tuple(by_id[name] for name in sorted(by_id)), places_without_location=0)


def _with_places_at_hand(data: MapData, scenario: Scenario, workspace: Workspace, notes: list[str]) -> MapData:
    """Return the graph's roads with the places that the scenario's own extract has among them. None is downloaded."""
    with suppress(MissingExtractError):
        extract, box = workspace.source(scenario.area, None).load(), shapely.box(*data.coverage)
        if places := tuple(place for place in extract.places if box.intersects(place.shape)):
            notes.append(f"A graph has no sites, so {counted(len(places), 'place')} came from the scenario's extract.")
            return replace(data, places=places, districts=extract.districts)
    if not (scenario.sites.custom or scenario.sites.files):
        raise NoSitesError(
            "A graph has roads but no sites. Give some as sites=, such as "
            'osmnx.features_from_polygon(area, {"amenity": "parking"}), or in the setting sites.files.'
        )
    return data


def _roads_key(data: MapData) -> str:
    ways = (data.way_id, data.way_name, data.way_ref, data.way_road, data.offsets)
    return digest(*ways, data.node_id, data.lonlat, data.barrier_id, data.closed_lonlat)


def _places_key(data: MapData) -> str:
    places = [(repr(vars(place) | {"shape": None}), place.shape.wkb_hex) for place in data.places]
    return digest(places, data.districts)
