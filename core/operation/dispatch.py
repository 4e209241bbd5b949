"""The paper's Hungarian step: one peak hour of single vehicles, matched to the sized ports' time slots."""

import numpy as np
import pandas as pd

from core.design.design import Design
from core.operation.state import State
from core.runtime.arrays import Floats, Ints
from core.runtime.errors import LimitError

LONGEST_WAIT_MIN = 120.0
_MOST_CELLS = 40_000_000
_NO_SLOT = 1e6


def time_slots(ports: Floats | Ints, charge_min: float, until_min: float) -> tuple[Ints, Floats]:
    """Each slot's station and start. A station's ports take turns, so one comes free at even intervals."""
    each = np.ceil(ports * until_min / charge_min).astype(int)
    station = np.repeat(np.arange(len(ports)), each)
    turn = np.arange(len(station)) - np.repeat(np.cumsum(each) - each, each)
    return station, turn * charge_min / ports[station]


def match(set_off_min: Floats, drive_min: Floats, slot_station: Ints, slot_start_min: Floats) -> Ints:
    """Each vehicle's slot, or -1: as many matched as can be, for the least drive plus wait."""
    spent = slot_start_min - set_off_min[:, None]
    wait = spent - drive_min[:, slot_station]
    cost = np.where((wait >= 0) & (wait <= LONGEST_WAIT_MIN), spent, _NO_SLOT)
    from scipy.optimize import linear_sum_assignment  # large, and nothing else needs it

    # Matchings often tie on time spent; of those, take the one with the least driving.
    vehicle, slot = linear_sum_assignment(cost - 1e-6 * np.clip(wait, 0, LONGEST_WAIT_MIN))
    found = np.full(len(set_off_min), -1)
    found[vehicle] = np.where(cost[vehicle, slot] < _NO_SLOT, slot, -1)
    return found


def dispatch(plan: Design, state: State) -> pd.DataFrame:
    """A row for each vehicle of a Poisson draw; with no station where no slot is within two hours."""
    demand, minutes = plan.study.demand, plan.problem.minutes
    random = np.random.default_rng(plan.scenario.traffic.seed or 0)
    arriving = random.poisson(plan.study.arrivals)
    ports, charge_min = plan.sizes.serving_ports * state.is_open, 60 * plan.study.rule.charger.hours
    open_minutes = np.where(state.is_open, minutes, np.inf).min(axis=1, initial=np.inf)
    until_min = 60 + LONGEST_WAIT_MIN + open_minutes.max(where=np.isfinite(open_minutes), initial=0)
    if arriving.sum() * ports.sum() * until_min / charge_min > _MOST_CELLS:
        raise LimitError(f"{arriving.sum():,} vehicles are too many to dispatch one by one. Try a smaller area.")
    origin = random.permutation(np.repeat(np.arange(len(arriving)), arriving))
    set_off_min = np.sort(random.uniform(0, 60, len(origin)))
    slot_station, slot_start_min = time_slots(ports, charge_min, until_min)
    slot = match(set_off_min, minutes[origin], slot_station, slot_start_min)
    station, start_min = np.append(slot_station, -1)[slot], np.append(slot_start_min, np.nan)[slot]
    drive_min, has_slot = np.full(len(origin), np.nan), slot >= 0
    drive_min[has_slot] = minutes[origin[has_slot], station[has_slot]]
    return pd.DataFrame(
        {
            "node": plan.study.network.node_id[demand.origin_node[origin]],
            "set_off_min": set_off_min,
            "station_id": np.array([*plan.ids, ""])[station],
            "drive_min": drive_min,
            "wait_min": start_min - set_off_min - drive_min,
        }
    )
