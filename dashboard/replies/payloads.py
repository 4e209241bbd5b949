"""What the page's scripts are sent. Roads go once; a plan once; an outage only as its changes from N-0."""

import base64
import gzip
import json
from typing import Any

import numpy as np
import pandas as pd

from core.demand.counts.checks import RANGE_SDS
from core.demand.hours import day_shares
from core.demand.uncertainty import log_sd
from core.design.design import REACH_ROUNDING
from core.exports import residents, tables
from core.flows.assignment import Assignment
from core.operation.state import State
from core.results.palette import station_colour
from core.results.plan import Plan
from core.results.solution import solution_of
from core.roads.network import Network
from core.roads.sites import KIND_LABELS, Site, is_ticked_by_default
from core.runtime.arrays import Floats, Ints, sums
from core.runtime.words import money
from core.scenario.fillable import DEFAULTS as FILLABLE
from core.scenario.fillable import was_filled
from core.scenario.model import value_of
from dashboard.replies import headline
from dashboard.replies.cards import COUNT_PREFIX
from dashboard.storage.plans import roads_key

_SHOWN_AS_FILLED = [key for key in FILLABLE if key != "place.country"]  # whose control keeps saying how it is found


def packed(values: Any, dtype: str) -> dict[str, str]:
    """A typed array for JavaScript."""
    return {"typed": dtype, "data": base64.b64encode(np.asarray(values).astype(f"<{dtype}").tobytes()).decode()}


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    return json.loads(table.to_json(orient="records", double_precision=7))


def roads(network: Network) -> bytes:
    """Gzipped JSON. Points are steps in millionths of a degree, which compress well."""
    names, name = np.unique(network.line_name, return_inverse=True)
    steps = np.diff(np.round(network.line_lonlat * 1e6), axis=0, prepend=0)
    geometry = {
        "steps": packed(steps.T, "i4"),
        "sizes": packed(np.diff(network.line_offsets), "i4"),
        "names": names.tolist(),
        "name": packed(name, "i4"),
        "nodes": network.nodes,
        "tail": packed(network.tail, "i4"),
        "head": packed(network.head, "i4"),
        "line": packed(np.diff(network.line, prepend=0), "i1"),
        "forward": packed(network.forward, "i1"),
        "roadClass": packed(network.road_class, "i1"),
    }
    return gzip.compress(json.dumps(geometry).encode(), 6, mtime=0)


def _by_node(plan: Plan, result: Assignment) -> tuple[Ints, Floats, Floats]:
    """At each node: the station that takes most of its drivers (or -1), their drive, and the unserved."""
    nodes, node = plan.study.network.nodes, plan.study.demand.origin_node
    station, minutes = np.full(nodes, -1), np.full(nodes, -1.0)
    smallest_first = np.argsort(result.flow, kind="stable")
    station[node[result.origin[smallest_first]]] = result.station[smallest_first]
    minutes[node] = np.nan_to_num(result.origin_minutes(), nan=-1)
    return station, minutes, sums(node, result.unserved_at, nodes)


def default_tick(site: Site) -> str:
    """When it is ticked if the planner makes no choice about it: "always", "with_kind" or "never".

    With this the page can show a change of kinds at once, even one that leads to no plan.
    """
    if is_ticked_by_default(site, kinds=()):
        return "always"
    if is_ticked_by_default(site, kinds=(site.kind,)):
        return "with_kind"
    return "always" if site.kept else "never"


def plan_with_state(plan: Plan, state: State) -> bytes:
    """As JSON."""
    reply = {"plan": plan_payload(plan), "state": state_payload(plan, state)}
    return json.dumps(reply, separators=(",", ":")).encode()


def plan_payload(plan: Plan) -> dict[str, Any]:
    study, network, normal = plan.study, plan.study.network, plan.state(())
    station, minutes, unserved = _by_node(plan, plan.normal)
    stations = tables.stations(plan, with_pairs=plan.solved.has_pairs).assign(
        colour=[station_colour(index) for index in range(len(plan.ids))],
        at_node=[site.node for site in plan.stations],
        cost_words=list(map(money, plan.costs().total)),
        yearly_words=list(map(money, plan.yearly.paid)),
        utilisation_n0=normal.utilisation,
        wait_n0=np.where(np.isinf(normal.wait_min), -1, normal.wait_min),
    )
    most_ports = study.limits(study.sites).ports.tolist()
    sites = [
        {**_plain(site), "kind_label": KIND_LABELS[site.kind], "most_ports": ports, "default_tick": default_tick(site)}
        for site, ports in zip(study.sites, most_ports, strict=True)
    ]
    (west, south), (east, north) = network.lonlat.min(axis=0).tolist(), network.lonlat.max(axis=0).tolist()
    return {
        "roads": roads_key(network),
        "extract": study.area_map.extract,
        "bounds": study.area_map.area.bounds if study.area_map.area is not None else [west, south, east, north],
        "roadKm": network.road_km,
        "solution": solution_of(plan).model_dump(),
        "status": plan.siting.status,
        "warnings": plan.warnings,
        "filled": {key: value_of(plan.scenario, key) for key in _SHOWN_AS_FILLED if was_filled(plan.scenario, key)},
        "years": plan.scenario.traffic.years,
        "currency": plan.scenario.costs.currency,
        "reachMin": plan.scenario.siting.reach_min,
        "dayShares": study.rule.day_shares.tolist(),
        "trafficShares": day_shares(plan.scenario.traffic).tolist(),
        "candidates": len(study.candidates),
        "stations": records(stations),
        "sites": sites,
        "substations": records(tables.substations(plan)),
        "feeders": [
            {"lines": lines.tolist(), "parent": int(parent)}
            for lines, parent in zip(plan.grid.lines, plan.grid.parent, strict=True)
        ],
        "traffic": packed(study.demand.vehicles_per_h, "f4"),
        "flow": packed(plan.normal.section_flow, "f4"),
        "arrivals": packed(sums(study.demand.origin_node, study.arrivals, network.nodes), "f4"),
        "station": packed(station, "i2"),
        "minutes": packed(minutes, "f4"),
        "unserved": packed(unserved, "f4"),
        "short": packed(study.demand.origin_node[plan.goal.lacking_backup(plan)], "i4"),
        "focus": plan.focus,
        "trafficRange": packed(10 * np.exp(RANGE_SDS * log_sd(network, study.traffic)), "i1"),
        "vehiclesToday": packed(study.traffic.today_per_day, "f4"),
        "counts": _counts(plan),
        "kerbside": records(residents.kerbside(plan, normal)),
        **_zones(plan),
        **headline.about_the_plan(plan),
    }


def _counts(plan: Plan) -> list[dict[str, Any]]:
    checks = plan.study.traffic.counts
    rows = checks.rows() if checks else []
    table = tables.counts(plan).assign(
        id=[f"{COUNT_PREFIX}{index}" for index in range(len(rows))],
        road_lon=[row.road_lon for row in rows],
        road_lat=[row.road_lat for row in rows],
    )
    return records(table)


def _zones(plan: Plan) -> dict[str, Any]:
    population = plan.study.residents.population if plan.study.residents else None
    lon, lat = population.lonlat.T if population else ((), ())
    people = population.people if population else ()
    return {"zoneLon": packed(lon, "f4"), "zoneLat": packed(lat, "f4"), "zonePeople": packed(people, "f4")}


def _zones_served(plan: Plan, state: State) -> dict[str, Any]:
    """How many stations that are on each zone has within reach, up to two, and whether it can walk to a charger."""
    if plan.study.residents is None:
        return {}
    in_reach = plan.problem.minutes[:, state.is_open] <= plan.scenario.siting.reach_min * REACH_ROUNDING
    near = np.append(np.minimum(in_reach.sum(axis=1), 2), 0)[plan.study.zone_origin]
    walks = state.kerbside.charger >= 0 if state.kerbside else ()
    return {"zoneStations": packed(near, "i1"), "zoneWalks": packed(walks, "i1")}


def state_payload(plan: Plan, state: State) -> dict[str, Any]:
    result, network = state.assignment, plan.study.network
    sections = np.flatnonzero(np.abs(result.section_flow - plan.normal.section_flow) > 1e-9)
    before, after = _by_node(plan, plan.normal), _by_node(plan, result)
    arrivals = [
        sums(plan.study.demand.origin_node, each, network.nodes) for each in (plan.study.arrivals, state.arrivals)
    ]
    nodes = np.flatnonzero((np.abs(np.subtract([*before, arrivals[0]], [*after, arrivals[1]])) > 1e-9).any(axis=0))
    return {
        "off": state.off,
        "level": state.level,
        "isNormal": bool(state.is_open.all()),
        "words": headline.outage_in_words(plan, state),
        "figures": headline.figures(plan, state),
        "isOpen": state.is_open.tolist(),
        "load": result.load.round(4).tolist(),
        "full": np.flatnonzero(state.turned_away + state.overflow > 0).tolist(),
        "overflow": state.overflow.round(4).tolist(),
        "utilisation": state.utilisation.round(4).tolist(),
        "wait": np.where(np.isinf(state.wait_min), -1, state.wait_min.round(6)).tolist(),
        "beyond": result.beyond(plan.scenario.siting.reach_min),
        "sections": packed(np.diff(sections, prepend=0), "i4"),
        "flow": packed(result.section_flow[sections], "f4"),
        "nodes": packed(np.diff(nodes, prepend=0), "i4"),
        "station": packed(after[0][nodes], "i2"),
        "minutes": packed(after[1][nodes], "f4"),
        "unserved": packed(after[2][nodes], "f4"),
        "arrivals": packed(arrivals[1][nodes], "f4"),
        **_zones_served(plan, state),
    }


def _plain(site: Site) -> dict[str, Any]:
    """Return a site's fields, with those of its room that the page shows."""
    return {name: value for name, value in vars(site).items() if name != "room"} | {"area_m2": site.room.area_m2}
