"""The plan as one GeoJSON file for QGIS. The `layer` property says what each feature is."""

import json
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import shapely

from core.exports import CREDIT, residents, tables
from core.operation.state import State
from core.results.phasing import Phasing
from core.results.plan import Plan


def geojson(plan: Plan, state: State, phases: Phasing) -> bytes:
    network, lines = plan.study.network, plan.study.network.lines()
    stations = tables.stations(plan).assign(
        switched_off=~state.is_open, arrivals_now=state.assignment.load, opening_year=(phases.ports > 0).argmax(axis=0)
    )
    substations, feeders = tables.substations(plan), tables.feeders(plan)
    feeder_lines = [lines[plan.grid.lines[plan.ids.index(name)]] for name in feeders["to_id"]]
    used = state.assignment.section_flow > 0
    drawn = lines[network.line[used]]
    features = [
        *_features("station", stations, shapely.points(stations[["lon", "lat"]].to_numpy())),
        *_features("substation", substations, shapely.points(substations[["lon", "lat"]].to_numpy(float))),
        *_features("feeder", feeders, [shapely.multilinestrings(each) if len(each) else None for each in feeder_lines]),
        *_features(
            "charging_flow",
            tables.sections(plan, state)[used],
            np.where(network.forward[used], drawn, shapely.reverse(drawn)),
        ),
    ]
    points = {
        "kerbside": residents.kerbside(plan, state),
        "residents": residents.zones(plan, state),
        "count": tables.counts(plan),
    }
    for layer, table in points.items():
        features += _features(layer, table, shapely.points(table[["lon", "lat"]].to_numpy(float)))
    if (area := plan.study.area_map.area) is not None:
        features += _features("area", pd.DataFrame({"name": [plan.scenario.name]}), [shapely.orient_polygons(area)])
    collection = {"type": "FeatureCollection", "attribution": CREDIT, "features": features}
    return json.dumps(collection, ensure_ascii=False, allow_nan=False).encode()


def _features(layer: str, table: pd.DataFrame, shapes: Iterable[Any]) -> list[dict[str, Any]]:
    rows = table.astype(object).where(table.notna(), None).to_dict("records")
    return [
        {
            "type": "Feature",
            "geometry": None if shape is None else shapely.geometry.mapping(shape),
            "properties": {"layer": layer, **row},
        }
        for row, shape in zip(rows, shapes, strict=True)
    ]
