"""Residents and their kerbside chargers as tables."""

from typing import Any

import numpy as np
import pandas as pd

from core.operation.state import State
from core.residents.kerbside import KerbsidePhasing
from core.results.plan import Plan
from core.results.reach import reach_by_group, zone_minutes
from core.scenario import Scenario

_KERBSIDE_COLUMNS = ["charger_id", "lon", "lat", "node", "ports", "homes", "cost"]
_ZONE_COLUMNS = ["lon", "lat", "people", "drive_min", "walk_m"]


def kerbside_heading(scenario: Scenario) -> str:
    """The heading of the share that kerbside chargers cover, which may be less than the share that lives near one."""
    return f"Can charge at a kerb within {scenario.place.in_units.whole(scenario.residents.walk_m, 'm')}"


def kerbside_phasing(plan: Plan) -> KerbsidePhasing | None:
    return plan.study.kerbside.years if plan.study.kerbside else None


def kerbside(plan: Plan, state: State) -> pd.DataFrame:
    """A row for each charger. `homes` are those without parking that use it, with every charger on."""
    chargers, years = plan.study.kerbside, kerbside_phasing(plan)
    if not (chargers and years and state.kerbside):
        return pd.DataFrame(columns=_KERBSIDE_COLUMNS)
    places = chargers.places
    return pd.DataFrame(
        {
            "charger_id": chargers.ids,
            "lon": [place.lon for place in places],
            "lat": [place.lat for place in places],
            "node": plan.study.network.node_id[chargers.layout.nodes],
            "ports": chargers.ports,
            "homes": chargers.normal.homes.round(4),
            "cost": chargers.cost,
            "name": [place.name for place in places],
            "existing_ports": chargers.existing_ports,
            "energy_kwh_per_day": chargers.normal.kwh_per_day.round(4),
            "opening_year": (years.ports > 0).argmax(axis=0),
            "switched_off": (~state.kerbside.is_on).astype(int),
            "street": [place.street for place in places],
            "district": [place.district for place in places],
            "port_kw": chargers.settings.port_kw,
            "near": [place.near for place in places],
            "ports_to_add": chargers.ports_to_add,
            "reference": chargers.references,
        }
    )


def zones(plan: Plan, state: State) -> pd.DataFrame:
    """The drive to the nearest station that is on, and the walk to the nearest kerbside charger that is."""
    if plan.study.residents is None:
        return pd.DataFrame(columns=_ZONE_COLUMNS)
    population, chargers = plan.study.residents.population, plan.study.kerbside
    walk_m = np.full(len(population.people), np.nan)
    if chargers and state.kerbside:
        walk_m = chargers.walk_m(plan.study.network, state.kerbside.is_on)
    lon, lat = population.lonlat.T
    nearest = {"drive_min": zone_minutes(plan, state.is_open), "walk_m": walk_m}
    table = pd.DataFrame({"lon": lon, "lat": lat, "people": population.people} | nearest | population.columns)
    return table.replace(np.inf, np.nan)


def kerbside_years(plan: Plan) -> pd.DataFrame:
    years = kerbside_phasing(plan)
    if years is None:
        return pd.DataFrame()
    return pd.DataFrame(
        {
            "year": np.arange(len(years.ports)),
            "chargers": (years.ports > 0).sum(axis=1),
            "ports": years.ports.sum(axis=1),
            "cost": years.cost.sum(axis=1),
            "energy_kwh_per_day": years.kwh_per_day,
            "covered_pct": 100 * years.share,
        }
    )


def summary(plan: Plan, state: State) -> dict[str, Any] | None:
    """None if the scenario has no residents."""
    if plan.study.residents is None:
        return None
    population, groups = plan.study.residents.population, reach_by_group(plan)
    return {
        "people": float(population.people.sum()),
        "estimated": population.estimated,
        "reach_min": plan.scenario.siting.reach_min,
        "within_reach_pct": {name: 100 * group.share for name, group in groups.items()},
        "within_reach_worst_outage_pct": {name: 100 * group.worst_share for name, group in groups.items()},
        "worst_outage": plan.ids[groups["people"].worst_station] if plan.ids else None,
        "kerbside": _kerbside_summary(plan, state),
    }


def _kerbside_summary(plan: Plan, state: State) -> dict[str, Any] | None:
    chargers = plan.study.kerbside
    if not (chargers and state.kerbside):
        return None
    layout = chargers.layout
    return {
        "chargers": len(chargers.places),
        "new_chargers": chargers.new_places,
        "ports": int(chargers.ports.sum()),
        "ports_at_new_places": chargers.ports_at_new_places,
        "ports_added_at_existing": chargers.ports_added_at_existing,
        "kw_added": chargers.kw_added,
        "cost": chargers.total_cost,
        "yearly_cost": chargers.yearly_cost,
        "cost_with_stations": plan.total_cost,
        "walk_m": chargers.settings.walk_m,
        "placed_for": chargers.population.kerbside_column,
        "covered_pct": {name: 100 * share for name, share in state.kerbside.shares.items()},
        "bound_pct": 100 * layout.bound,
        "fewest_bound": layout.fewest_bound,
        "energy_kwh_per_day": float(chargers.normal.kwh_per_day.sum()),
        "energy_taken_off_stations_kwh_per_day": plan.study.kwh_moved_to_kerbs,
        "hourly_kw": chargers.hourly_kw.tolist(),
        "curve": {"chargers": layout.curve.chargers.tolist(), "covered_pct": (100 * layout.curve.share).tolist()},
        "years": kerbside_years(plan).to_dict("records"),
    }
