"""Who lives within reach of a station: with all of them on, with some off, and in the worst outage of one."""

from typing import NamedTuple

import numpy as np

from core.design.design import REACH_ROUNDING, Design
from core.operation.state import State
from core.runtime.arrays import Bools, Floats, sums

LABELS = {"people": "People", "homes": "Homes", "homes_without_parking": "Homes without parking"}


class GroupReach(NamedTuple):
    """Of people, of homes, or of one of the planner's groups."""

    total: float
    share: float
    worst_share: float  # when the station that this group depends on most is out
    worst_station: int


def zone_minutes(design: Design, is_open: Bools) -> Floats:
    """Each zone's drive to its nearest station that is on; infinite if there is none in range."""
    minutes = design.problem.minutes.min(axis=1, where=is_open, initial=np.inf)
    return np.append(minutes, np.inf)[design.study.zone_origin]


def zones_in_reach(design: Design, is_open: Bools) -> Bools:
    return zone_minutes(design, is_open) <= design.scenario.siting.reach_min * REACH_ROUNDING


def demand_within_reach(design: Design, state: State) -> float:
    """Return the share of demand that has a charger that is on within reach, whether or not it has room."""
    weights, reach_min = design.study.demand.weights, design.scenario.siting.reach_min * REACH_ROUNDING
    return float(weights @ (state.nearest_min <= reach_min) / (weights.sum() or 1))


def drivers_within_reach(design: Design, state: State) -> float:
    """The share of all drivers who are served, and have a station that is on within reach."""
    of_those_off = design.problem.minutes[:, ~state.is_open] <= design.scenario.siting.reach_min * REACH_ROUNDING
    near, trips = design.stations_in_reach > of_those_off.sum(axis=1), state.assignment
    return float(trips.flow[near[trips.origin]].sum() / (state.arrivals.sum() or 1))


def reach_by_group(design: Design) -> dict[str, GroupReach]:
    """By column of the zones, people first. Empty if the scenario has no residents."""
    study = design.study
    if study.residents is None:
        return {}
    has_stations = bool(design.stations)
    stations_near = np.append(design.stations_in_reach, 0)[study.zone_origin]
    of_origin = design.problem.minutes.argmin(axis=1) if has_stations else np.zeros(len(study.arrivals), dtype=int)
    nearest = np.append(of_origin, 0)[study.zone_origin]
    groups = {}
    for name, values in study.residents.population.columns.items():
        if total := float(values.sum()):
            near = float(values @ (stations_near > 0))
            with_no_other = sums(nearest, values * (stations_near == 1) * has_stations, len(design.stations))
            groups[name] = GroupReach(
                total=total,
                share=near / total,
                worst_share=max(near - float(with_no_other.max()), 0) / total,
                worst_station=int(with_no_other.argmax()),
            )
    return groups


def label(column: str) -> str:
    """A column of the zones, for a table's row."""
    return LABELS.get(column, column.replace("_", " ").capitalize())
