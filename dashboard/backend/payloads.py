"""What the page's scripts are sent. Roads go once; a plan once; an outage only as its changes from N-0."""

import base64
import gzip
import json
from collections.abc import Sequence
from typing import Any, get_args

import numpy as np
import pandas as pd

from core.design.critical import critical_cases
from core.exports import tables
from core.flows.assignment import Assignment
from core.flows.design_loads import increase_pct
from core.flows.outages import NOTICEABLE, UNSERVED
from core.operation.state import State
from core.results.palette import station_colour
from core.results.plan import Plan
from core.results.solution import solution_of
from core.roads.network import Network
from core.roads.sites import KIND_LABELS, Site, ticked_sites
from core.runtime.arrays import Floats, Ints, sums
from core.runtime.words import counted, figure
from core.scenario.sites import Kind, SiteSettings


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


def default_ticks(sites: Sequence[Site]) -> dict[str, str]:
    """By id, when each site is ticked if the planner makes no choice about it: "always", "with_kind" or "never".

    With this the page can show a change of kinds at once, even one that leads to no plan.
    """
    ticks = {site.id: "always" if site.kept else "never" for site in sites}
    for when, kinds in (("with_kind", get_args(Kind)), ("always", ())):
        ticks |= {site.id: when for site in ticked_sites(sites, SiteSettings(kinds=kinds)) if site.ticked}
    return ticks


def plan_payload(plan: Plan) -> dict[str, Any]:
    study, network, normal = plan.study, plan.study.network, plan.state(())
    station, minutes, unserved = _by_node(plan, plan.normal)
    stations = tables.stations(plan, with_pairs=plan.solved.has_pairs).assign(
        colour=[station_colour(index) for index in range(len(plan.ids))],
        at_node=[site.node for site in plan.stations],
        utilisation_n0=normal.utilisation,
        wait_n0=np.where(np.isinf(normal.wait_min), -1, normal.wait_min),
    )
    most_ports = study.limits(study.sites).ports.tolist()
    ticks = default_ticks(study.sites)
    sites = [
        {**vars(site), "kind_label": KIND_LABELS[site.kind], "most_ports": ports, "default_tick": ticks[site.id]}
        for site, ports in zip(study.sites, most_ports, strict=True)
    ]
    (west, south), (east, north) = network.lonlat.min(axis=0).tolist(), network.lonlat.max(axis=0).tolist()
    return {
        "roads": network.key,
        "extract": study.basemap.extract,
        "bounds": study.basemap.area.bounds if study.basemap.area is not None else [west, south, east, north],
        "roadKm": network.road_km,
        "solution": solution_of(plan).model_dump(),
        "status": plan.siting.status,
        "warnings": plan.warnings,
        "years": plan.scenario.traffic.years,
        "currency": plan.scenario.costs.currency,
        "reachMin": plan.scenario.siting.reach_min,
        "dayShares": study.rule.day_shares.tolist(),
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
        "weakest": _weakest(plan),
    }


def _weakest(plan: Plan) -> dict[str, Any]:
    (case,) = critical_cases(plan, 1, 1)
    index = case.out[0]
    unserved, minutes, _ = plan.solved.single[index, UNSERVED:]
    effect = f"+{100 * minutes / (plan.normal.vehicle_minutes or 1):.0f} % driving"
    if unserved > 1e-6:
        effect = f"{figure(unserved)}/h unserved"
    return {"id": plan.ids[index], "label": plan.labels[index], "effect": effect, "words": case.words}


def state_payload(plan: Plan, state: State) -> dict[str, Any]:
    result, network, sizes = state.assignment, plan.study.network, plan.sizes
    sections = np.flatnonzero(np.abs(result.section_flow - plan.normal.section_flow) > 1e-9)
    before, after = _by_node(plan, plan.normal), _by_node(plan, result)
    arrivals = [
        sums(plan.study.demand.origin_node, each, network.nodes) for each in (plan.study.arrivals, state.arrivals)
    ]
    nodes = np.flatnonzero((np.abs(np.subtract([*before, arrivals[0]], [*after, arrivals[1]])) > 1e-9).any(axis=0))
    costs = plan.scenario.costs
    return {
        "off": state.off,
        "level": state.level,
        "isNormal": bool(state.is_open.all()),
        "words": outage_in_words(plan, state),
        "figures": [
            ["stations", f"{len(plan.ids):,}", "stations"],
            [
                "ports",
                f"{sizes.ports.sum():,}",
                "ports" + (f", {sizes.ports_to_add.sum():,} new" if (sizes.ports > sizes.ports_to_add).any() else ""),
            ],
            ["power", f"{sizes.installed_kw.sum() / 1000:,.2f} MW", "installed"],
            [
                "arrivals",
                figure(state.arrivals.sum()),
                "cars in peak hour" + (f", {figure(result.unserved)} unserved" if result.unserved > 1e-6 else ""),
            ],
            ["drive", f"{result.mean_drive_min:.2f} min", "mean drive"],
            ["cost", money(plan.costs().total.sum()), f"{costs.currency} to build"],
        ],
        "isOpen": state.is_open.tolist(),
        "load": result.load.round(4).tolist(),
        "asked": state.asked.round(4).tolist(),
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
    }


def money(amount: float) -> str:
    return f"{amount / 1e6:,.2f} M" if abs(amount) >= 1e6 else f"{amount:,.0f}"


def outage_in_words(plan: Plan, state: State) -> str:
    result, off = state.assignment, np.array(plan.labels)[~state.is_open].tolist()
    if not off:
        return "All stations are on. Click one to switch it off."
    if not state.is_open.any():
        return "Every station is off, so nobody can charge. Switch one on."
    gain = np.where(state.is_open, result.load - plan.normal.load, 0)
    effects = []
    if gain.max() > 1e-9:
        index = int(gain.argmax())
        rise, wait = increase_pct(result.load, plan.normal.load)[index], state.wait_min[index]
        more = f"+{rise:,.0f}\N{NO-BREAK SPACE}%" if rise < 1e4 else f"+{figure(gain[index])} an hour"
        queue = "its queue keeps growing" if np.isinf(wait) else f"mean wait {wait:.1f} min"
        effects.append(f"{plan.labels[index]} {plan.stations[index].name} gains most: {more}, {queue}.")
    if (turned_away := state.turned_away - plan.state(()).turned_away).max() > NOTICEABLE:
        index = int(turned_away.argmax())
        asked, served = figure(state.asked[index]), figure(result.load[index])
        effects.append(f"{plan.labels[index]} is full: it is asked for {asked} an hour and serves {served}.")
    if late := int((state.late_share > 1 - plan.scenario.sizing.share_pct / 100 + 1e-9).sum()):
        effects.append(f"Waits are too long at {counted(late, 'station')}.")
    if result.unserved > 1e-6:
        effects.append(f"{figure(result.unserved)} an hour go unserved.")
    which = " and ".join(off) if len(off) <= 2 else counted(len(off), "station")
    return f"{which} off. {' '.join(effects) or 'No other station gains drivers.'}"
