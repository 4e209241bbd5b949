"""A lower bound on the cost of every layout that serves as many drivers.

A station's ports and transformer cost at least a fixed part plus a price for each arrival. That leaves a
fixed-charge problem, which a Lagrangian bound lies under. It is loose: it leaves out trench and outages.
"""

from typing import NamedTuple, Self

import numpy as np

from core.design.study import Study
from core.equipment.costs import site_cost
from core.runtime.arrays import Bools, Floats
from core.runtime.jit import LANES, compiled
from core.siting.whole.tables import Tables, equipment_for

_ROUNDS = 12
_FLOAT32_SLACK = 1 - 1e-6


class Line(NamedTuple):
    """Under what each candidate costs to build, for any load that it can take."""

    fixed: Floats
    per_arrival: float

    @classmethod
    def of(cls, study: Study) -> Self:
        equipment = equipment_for(study, study.candidates)
        usual = np.bincount(equipment.curve).argmax()
        ends = [equipment.fewest[usual], equipment.most[usual]]
        slope = float(np.ptp(equipment.price[usual, ends]) / (np.ptp(equipment.capacity[usual, ends]) or np.inf))
        allowed = np.arange(equipment.price.shape[1]) >= equipment.fewest[:, None]
        fixed = np.where(allowed, equipment.price - slope * equipment.capacity, np.inf).min(axis=1)
        works = np.array([site_cost(site, study.scenario.costs) for site in study.candidates])
        return cls(fixed[equipment.curve] + works, slope)


def fixed_charge_bound(tables: Tables, opening_min: Floats, is_open: Bools, unserved: float) -> float:
    """Under vehicle-minutes + `opening_min` of the open sites, for every layout that leaves no more unserved.

    The search for multipliers starts from the layout `is_open`.
    """
    study, required = tables.study, tables.required
    always = float(opening_min[required | (opening_min < 0)].sum())
    opening_min = np.where(required, 0.0, np.maximum(opening_min, 0))
    drives = tables.drives
    nearest = drives.minutes.min(axis=0) if tables.is_whole else study.least_drive
    arrivals = np.where(np.isfinite(nearest), study.arrivals, 0.0)
    if unserved > study.arrivals.sum() - arrivals.sum() + 1e-9:  # then any drivers might be the ones left out
        return always
    floor = float(arrivals @ np.where(arrivals > 0, nearest, 0))
    if not tables.is_whole:
        return always + floor

    two = np.sort(np.vstack([drives.minutes[is_open], np.full(len(arrivals), np.inf)]), axis=0)[:2]
    first = np.where(np.isfinite(two[0]), two[0], 0).astype(float)
    multiplier = (first + np.where(np.isfinite(two[1]), two[1], first)) / 2
    target, best, step = float(arrivals @ first + opening_min[is_open].sum()), floor, 1.0
    for _ in range(_ROUNDS):
        value, uses = _relaxed(drives.minutes, arrivals, opening_min, multiplier)
        step *= 1.0 if value > best else 0.7
        best, slope = max(best, value), 1 - uses
        if (length := float(arrivals @ slope**2)) == 0:
            break
        multiplier = multiplier + step * max(target - value, 0) / length * slope
    return always + best * _FLOAT32_SLACK


@compiled
def _relaxed(minutes: Floats, arrivals: Floats, opening_min: Floats, multiplier: Floats) -> tuple[float, Floats]:
    """The bound when each origin is paid its multiplier to be served, and how many sites then serve it."""
    value, uses = 0.0, np.zeros(len(arrivals))
    for origin in range(len(arrivals)):
        value += arrivals[origin] * multiplier[origin]
    lanes = np.empty(LANES)
    for site in range(len(minutes)):
        lanes.fill(0.0)
        for start in range(0, len(arrivals), LANES):
            for lane in range(min(LANES, len(arrivals) - start)):
                at = np.uint64(start + lane)
                gain = multiplier[at] - minutes[site, at]
                lanes[lane] += arrivals[at] * (gain if gain > 0 else 0.0)
        reduced_cost = opening_min[site] - lanes.sum()
        if reduced_cost < 0:
            value += reduced_cost
            for origin in range(len(arrivals)):
                uses[origin] += minutes[site, origin] < multiplier[origin]
    return value, uses
