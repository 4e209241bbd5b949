"""A plan as tables. Arrivals and flows are for the peak hour of the plan year."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from core.demand.charging import concentration_per_km
from core.demand.uncertainty import daily_range
from core.design.study import DAYS_A_YEAR
from core.design.use import use_today
from core.equipment.connections import Connection
from core.equipment.energy import hourly_arrivals
from core.equipment.queues import all_at_once_kw
from core.flows.assignment import by_column_generation
from core.flows.design_loads import increase_pct
from core.flows.outages import UNSERVED, VEHICLE_MINUTES, Outages
from core.grid.feeders import NONE
from core.inputs.osm.tags import ROAD_CLASSES
from core.operation.state import State
from core.results import room
from core.results.figures import FIGURES, Figures
from core.results.phasing import Phasing
from core.results.plan import Plan
from core.results.sources import source_of
from core.roads.sites import nodes_of
from core.runtime.arrays import Floats, Ints
from core.runtime.released import names_from
from core.scenario import Scenario
from core.scenario.base import about
from core.scenario.io import FILE_SETTINGS, value_of
from core.scenario.model import fields
from core.scenario.residents import Zones

__getattr__ = names_from(__name__, ["core.exports.summary"])  # `summary` was released here

ALL_PAIRS_UP_TO = 300  # stations; with more, pairs that merely add up are not listed
_ROWS_AT_ONCE = 2000


def stations(plan: Plan, with_pairs: bool = True) -> pd.DataFrame:
    """The sizing, to four decimals (coordinates to seven). It does not depend on what is switched off.

    Without pairs, the load of N-2 is left empty.
    """
    study, sizes, costs, load = plan.study, plan.sizes, plan.costs(), plan.normal.load
    rule, sites, count = study.rule, plan.stations, len(plan.stations)
    n2_load = plan.sizes_by_case[2].load if with_pairs else np.full(count, np.nan)
    expected_kwh = plan.use.kwh_per_day[:count]
    cars_a_day, kwh = rule.per_day(load), rule.kwh_per_day(load)
    if study.drivers_choose:  # each hour has its own equilibrium
        cars_a_day, kwh = plan.normal_state.hourly_arrivals.sum(axis=1), expected_kwh
    table = pd.DataFrame(
        {
            "station_id": plan.ids,
            "name": [site.name for site in sites],
            "kind": [site.kind for site in sites],
            "lon": [site.lon for site in sites],
            "lat": [site.lat for site in sites],
            "node": study.network.node_id[nodes_of(sites)],
            "arrivals_n0": load,
            "arrivals_n1": plan.sized_for(1).load,
            "arrivals_n2": n2_load,
            "arrivals_limit": plan.limits.arrivals,
            "vehicles_per_day": cars_a_day,
            "ports": sizes.ports,
            "port_kw": sizes.installed_kw / sizes.ports,
            "installed_kw": sizes.installed_kw,
            "installed_kva": sizes.installed_kva,
            "transformer_kva": sizes.transformer_kva,
            "energy_kwh_per_day": kwh,
            "label": plan.labels,
            "existing_ports": sizes.ports - sizes.ports_to_add,
            "ports_to_add": sizes.ports_to_add,
            "max_ports": plan.most_ports,
            "design_vehicles_per_day": rule.per_day(sizes.load),
            "design_utilisation": rule.waits(sizes.load, sizes.serving_ports, sizes.charger).utilisation,
            "concentration_per_km": concentration_per_km(load, study.network.road_km),
            "all_at_once_kw": all_at_once_kw(sizes.load, rule.port_kw),
            "substation_id": np.array([*(site.id for site in study.substations), ""])[plan.grid.substation],
            "cost": costs.total,
            **{f"cost_{part}": values for part, values in list(vars(costs).items())[:4]},
            "yearly_cost": plan.yearly.total,
            "yearly_drivers_time": plan.yearly.drivers_time,
            "expected_kwh_per_day": expected_kwh,
            "expected_utilisation": plan.use.utilisation[:count],
            "cost_per_kwh": plan.yearly.paid / np.where(expected_kwh > 0, DAYS_A_YEAR * expected_kwh, np.nan),
            "existing_kw": plan.limits.existing_kw,
            "serving_ports": sizes.serving_ports,
            "ports_low": plan.ranges.ports_low,
            "ports_high": plan.ranges.ports_high,
            "yearly_paid": plan.yearly.paid,
            "charger": [rule.by_type[each].settings.charger for each in sizes.charger],
            "site_m2": np.array([site.room.area_m2 for site in sites], dtype=float),
            "spaces": np.array([room.spaces_at(site) for site in sites], dtype=float),
            "access": [site.access for site in sites],
            "operator": [site.operator for site in sites],
            "limited_by": [room.limited_by(plan, site) for site in sites],
            "power_kw": sizes.power_kw,
            "connection": [Connection(each).name.lower() for each in sizes.connection],
            "cost_power": costs.power,
            "cost_connection": costs.connection,
        }
    )
    return table.round({name: 7 if name in ("lon", "lat") else 4 for name in table.select_dtypes("float")})


def figures(plan: Plan, state: State) -> pd.DataFrame:
    """Return the plan's totals, each under the page's label and as the page shows it."""
    totals = Figures(plan, state)
    rows = [
        (figure.label, value, totals.unit(name), figure.words(value), figure.meaning, name)
        for name, figure in FIGURES.items()
        if (value := totals.value(name)) is not None
    ]
    return pd.DataFrame(rows, columns=["figure", "value", "unit", "shown_as", "meaning", "key"])


def use(plan: Plan) -> pd.DataFrame:
    """What drivers are expected to take at each station and existing charger, in the plan year and today."""
    expected, today = plan.use, use_today(plan.study)
    return pd.DataFrame(
        {
            "station_id": [site.id for site in expected.sites],
            "expected_kwh_per_day": expected.kwh_per_day,
            "measured_kwh_per_day": np.array([site.measured_kwh_per_day for site in expected.sites], dtype=float),
            "expected_today_kwh_per_day": [today.get(site.id, np.nan) for site in expected.sites],
            "expected_utilisation": expected.utilisation,
            "name": [site.name for site in expected.sites],
            "label": plan.labels + [""] * (len(expected.sites) - len(plan.stations)),
            "ports": expected.ports,
            "dc_ports": expected.dc_ports,
            "installed_kw": expected.installed_kw,
        }
    ).round(4)


def outage_columns(plan: Plan) -> list[str]:
    return ["out_1", "out_2", "unserved", "vehicle_minutes", *plan.ids]


def outage_blocks(plan: Plan, with_pairs: bool = True) -> Iterator[tuple[list[tuple[str, str]], Floats]]:
    """The stations out and the figures of N-0, then of each N-1 case, then of N-2 cases a block at a time."""
    return ((names, figures) for _, names, figures in _blocks(plan.outages, plan.ids, with_pairs))


def _blocks(cases: Outages, ids: list[str], with_pairs: bool) -> Iterator[tuple[Ints, list[tuple[str, str]], Floats]]:
    """Yield the cases' numbers, as `Outages.late` counts them, with the stations out and the figures."""
    order, first_pair = [UNSERVED, VEHICLE_MINUTES, *range(len(ids))], 1 + len(ids)
    yield np.arange(1), [("", "")], cases.normal[None, order]
    yield np.arange(1, first_pair), [(name, "") for name in ids], np.nan_to_num(cases.n1()[:, order])
    listed = np.flatnonzero(((len(ids) <= ALL_PAIRS_UP_TO) | (np.diff(cases.joint.indptr) > 0)) & with_pairs)
    for start in range(0, len(listed), _ROWS_AT_ONCE):
        rows = listed[start : start + _ROWS_AT_ONCE]
        names = [(ids[first], ids[second]) for first, second in cases.pairs[rows].tolist()]
        yield first_pair + rows, names, np.nan_to_num(cases.n2(rows)[:, order])


def failure_columns(plan: Plan) -> list[str]:
    return ["out_1", "out_2", "unserved", "late_pct", "served_in_time", "served_late", "vehicle_minutes", *plan.ids]


def failure_blocks(plan: Plan, with_pairs: bool = True) -> Iterator[tuple[list[tuple[str, str]], Floats]]:
    """Yield the cases as `outage_blocks` does, but on the ports that are built and with how the drivers fare."""
    cases = plan.failures_of(2 if with_pairs else 1)
    assert cases.late is not None
    service = plan.normal_state.service
    for numbers, names, figures in _blocks(cases, plan.ids, with_pairs):
        unserved, late = figures[:, 0], cases.late[numbers]
        in_time = np.maximum(service.drivers - service.at_rivals - late - unserved, 0)
        yield names, np.column_stack([unserved, 100 * late / (service.drivers or 1), in_time, late, figures[:, 1:]])


def outage_statistics(plan: Plan) -> pd.DataFrame:
    """The foot of the paper's Table 8, for each station and level."""
    levels = [
        {"station_id": plan.ids, "level": f"N-{level}", "arrivals_n0": plan.normal.load, **figures}
        | {f"{name}_increase_pct": increase_pct(figures[name], plan.normal.load) for name in ("two_sigma", "worst")}
        for level, figures in enumerate(plan.statistics, 1)
    ]
    return pd.concat(map(pd.DataFrame, levels), ignore_index=True)


def hourly(plan: Plan, state: State) -> pd.DataFrame:
    energy_kwh, asked = state.hourly_kwh, state.hourly_arrivals
    if not plan.study.drivers_choose:
        asked = hourly_arrivals(state.asked, plan.study.rule.day_shares)
    return pd.DataFrame(
        {
            "station_id": np.repeat(plan.ids, 24),
            "hour": np.tile(np.arange(24), len(plan.ids)),
            "arrivals": state.hourly_arrivals.ravel(),
            "energy_kwh": energy_kwh.ravel(),
            "over_installed": (energy_kwh > plan.sizes.installed_kw[:, None] * (1 + 1e-9)).ravel().astype(int),
            "arrivals_asked": asked.ravel(),
        }
    )


def origins(plan: Plan, state: State) -> pd.DataFrame:
    network, node = plan.study.network, plan.study.demand.origin_node
    lon, lat = network.lonlat[node].T
    result = state.assignment
    return pd.DataFrame(
        {"node": network.node_id[node], "lon": lon, "lat": lat, "arrivals": state.arrivals}
        | {"unserved": result.unserved_at, "drive_min": result.origin_minutes()}
    )


def sections(plan: Plan, state: State) -> pd.DataFrame:
    study, network = plan.study, plan.study.network
    low, high = daily_range(network, study.traffic)
    return pd.DataFrame(
        {
            "from_node": network.node_id[network.tail],
            "to_node": network.node_id[network.head],
            "road_class": np.array(ROAD_CLASSES)[network.road_class],
            "length_m": network.length_m,
            "minutes": study.traffic.minutes,
            "vehicles_per_h": study.demand.vehicles_per_h,
            "charging_limit": np.where(np.isfinite(study.roads.minutes), study.demand.section_limit, 0),
            "charging_flow": state.assignment.section_flow,
            "lanes": network.lanes,
            "inside_m": network.length_m * network.inside_share,
            "vehicles_per_day": study.traffic.today_per_day,
            "vehicles_per_day_low": low,
            "vehicles_per_day_high": high,
        }
    )


def counts(plan: Plan) -> pd.DataFrame:
    """Each count with its road, and what the other counts predict there."""
    checks = plan.study.traffic.counts
    rows = [
        row.count.model_dump()
        | {
            "road": row.road,
            "estimate_without_it": row.estimate_without_it,
            "doubtful": int(bool(row.doubt)),
            "why": row.doubt,
        }
        for row in (checks.rows() if checks else ())
    ]
    columns = ["name", "lon", "lat", "vehicles_per_day", "road", "estimate_without_it", "doubtful", "why"]
    return pd.DataFrame(rows, columns=columns).astype({"estimate_without_it": float})


def feeders(plan: Plan) -> pd.DataFrame:
    """The peaks are those of all that a feeder supplies, at the 99th percentile of the peak hour."""
    grid, ids, peaks = plan.grid, np.array(plan.ids), plan.peaks()
    to = grid.order[(grid.parent[grid.order] != NONE) | (grid.substation[grid.order] != NONE)]
    substation_ids = np.array([*(site.id for site in plan.study.substations), ""])
    peak = [peaks.of(grid.beyond[station]) for station in to]
    return pd.DataFrame(
        {
            "from_id": np.where(grid.parent[to] == NONE, substation_ids[grid.substation[to]], ids[grid.parent[to]]),
            "to_id": ids[to],
            "length_m": grid.length_m[to],
            "peak_kva": np.array([each.n0_kva for each in peak], dtype=float),
            "trench_m": plan.trench_m[to],
            "peak_n1_kva": np.array([each.n1_kva for each in peak], dtype=float),
            "circuits": grid.circuits[to],
            "capacity_kva": grid.circuits[to] * plan.scenario.grid.cable_kva,
        }
    )


def substations(plan: Plan) -> pd.DataFrame:
    loads = plan.substation_loads
    return pd.DataFrame(
        {
            "substation_id": [load.site.id for load in loads],
            "name": [load.site.name for load in loads],
            "lon": [load.site.lon for load in loads],
            "lat": [load.site.lat for load in loads],
            "stations": [len(load.stations) for load in loads],
            "peak_n0_kva": [load.peak_n0_kva for load in loads],
            "peak_n1_kva": [load.peak_n1_kva for load in loads],
            "headroom_kva": [load.site.headroom_kva for load in loads],
            "over_headroom": [int(load.overloaded) for load in loads],
            "supply": [load.site.supply for load in loads],
        }
    )


def phasing(plan: Plan, phases: Phasing) -> pd.DataFrame:
    """Ports standing in each year (0 before a station opens), and what is spent in it."""
    years = len(phases.ports)
    return pd.DataFrame(
        {
            "year": np.repeat(np.arange(years), len(plan.ids)),
            "station_id": plan.ids * years,
            "ports": phases.ports.ravel(),
            "cost": phases.cost.ravel(),
            "design_arrivals": phases.design_load.ravel(),
        }
    )


def rounds(plan: Plan, state: State) -> pd.DataFrame:
    """Column generation run with no shortcut, round by round."""
    return pd.DataFrame(by_column_generation(plan.problem, state.arrivals, state.is_open).rounds if plan.ids else [])


def assumptions(scenario: Scenario) -> pd.DataFrame:
    """Every setting, and whether its value is published, assumed or the planner's."""
    rows = []
    for key, field in fields():
        value = value_of(scenario, key)
        if key in ("format", "solution", "area.extract", "place.given", "place.filled", *FILE_SETTINGS):
            continue
        if key.startswith("residents.") and not scenario.residents.known:
            continue
        source = source_of(scenario, key, field)
        if key == "area.polygon":
            value = "drawn" if value else "the whole extract"
        elif key == "demand.ev_targets":
            value = ", ".join(f"{year}: {pct:g}" for year, pct in value.items())
        elif isinstance(value, Zones):
            value = f"{len(value.lon):,} given"
        elif isinstance(value, tuple | dict):
            words = all(isinstance(item, str) for item in value) and len(value) <= 8
            value = ", ".join(value) if words else f"{len(value):,} given"
        elif isinstance(value, bool):
            value = "yes" if value else "no"
        rows.append((field.title, value, about(field, "unit"), source, key))
    return pd.DataFrame(rows, columns=["setting", "value", "unit", "source", "key"], dtype=object)
