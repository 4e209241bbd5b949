"""A charger's queue in compiled form, for the many cases that drivers' choice is solved in.

It is `WaitTarget`'s Erlang C over the binomial number of working ports, for whole ports, with the wait's slope.
"""

import math
from typing import NamedTuple

import numpy as np

from core.equipment.queues import GIVE_UP_MIN
from core.runtime.arrays import Floats, Ints
from core.runtime.jit import compiled, inner

DECAY_PER_MIN = 0.5  # assumed: each minute of drive or wait makes a charger exp(-0.5) times as attractive
_MOST_STEPS = 100
_CLOSE_ENOUGH = 1e-11
_NEGLIGIBLE = 1e-30  # arrivals an hour


class Queues(NamedTuple):
    """Cases x chargers. A charger with no ports is off."""

    ports: Ints
    stay_min: Floats
    busy_per_arrival: Floats

    def among(self, cases: Ints) -> "Queues":
        return Queues(self.ports[cases], self.stay_min[cases], self.busy_per_arrival[cases])


class Patience(NamedTuple):
    """What all the queues share."""

    wait_min: float  # beyond which a driver is served late
    cv: float  # of the stay
    uptime: float


@compiled
def loads_at(level: Floats, guess: Floats, queues: Queues, patience: Patience) -> Floats:
    """Return the arrivals x at which log(x) + decay x wait(x) is each `level`, with three more figures.

    The result is (arrivals, mean wait, share late, share of a rise in the level that is wait) x cases x chargers.
    """
    result = np.zeros((4, level.shape[0], level.shape[1]))
    for case in range(level.shape[0]):
        for charger in range(level.shape[1]):
            ports, per_arrival = queues.ports[case, charger], queues.busy_per_arrival[case, charger]
            if ports == 0:
                continue
            service_min = queues.stay_min[case, charger] * (1 + patience.cv**2) / 2
            wanted = max(level[case, charger], math.log(_NEGLIGIBLE))
            low, high = 0.0, min(patience.uptime * ports / per_arrival, math.exp(wanted) * (1 + 1e-9))
            load = guess[case, charger] if 0 < guess[case, charger] < high else high / 2
            wait = steepness = 0.0
            for _ in range(_MOST_STEPS):
                wait, slope, _ = _queue(ports, load * per_arrival, service_min, patience, False)
                steepness = DECAY_PER_MIN * slope * load * per_arrival
                excess = math.log(load) + DECAY_PER_MIN * wait - wanted
                if abs(excess) < _CLOSE_ENOUGH * (1 + steepness):
                    break
                low, high = (low, load) if excess > 0 else (load, high)
                load *= math.exp(-excess / (1 + steepness))
                if not low < load < high:
                    load = (low + high) / 2
            result[0, case, charger], result[1, case, charger] = load, wait
            result[2, case, charger] = _queue(ports, load * per_arrival, service_min, patience, True)[2]
            result[3, case, charger] = steepness / (1 + steepness)
    return result


@inner
def _queue(
    ports: int, busy: float, service_min: float, patience: Patience, with_late: bool
) -> tuple[float, float, float]:
    """Return the mean wait, its slope in `busy`, and the share served late.

    Each is the mean over the states of the ports, but at least that of a queue with the mean number of them working,
    so that the wait grows without end as the load nears what they can serve.
    """
    uptime, usual = patience.uptime, patience.uptime * ports
    log_chance, odds = ports * math.log(1 - uptime + 1e-300), uptime / (1 - uptime + 1e-300)
    chance = math.exp(log_chance)
    wait, slope, late = chance * GIVE_UP_MIN, 0.0, chance
    blocked, queued_usually, queued_usually_slope = 1.0, max(1 - usual, 0.0), 0.0
    for working in range(1, ports + 1):
        blocked = busy * blocked / (working + busy * blocked)
        if uptime == 1:
            chance = 0.0
        elif chance < 1e-200:  # too small to multiply from
            log_chance += math.log(odds * (ports - working + 1) / working)
            chance = math.exp(log_chance)
        else:
            chance *= odds * (ports - working + 1) / working
        spare, queued, queued_slope = working - busy, 1.0, 0.0
        if spare > 0:
            blocked_slope, below = blocked * (working / busy - 1 + blocked), spare + busy * blocked
            queued = working * blocked / below
            queued_slope = (working * blocked_slope - queued * (blocked + busy * blocked_slope - 1)) / below
        if spare * GIVE_UP_MIN > queued * service_min:
            wait += chance * service_min * queued / spare
            slope += chance * service_min * (queued_slope + queued / spare) / spare
        else:
            wait += chance * GIVE_UP_MIN
        if with_late:
            late += chance * queued * math.exp(-max(spare, 0.0) * patience.wait_min / service_min)
        nearness = max(1 - abs(working - usual), 0.0)
        queued_usually += nearness * queued
        queued_usually_slope += nearness * queued_slope
    spare = max(usual - busy, 1e-300)
    if usual < 1:  # one port, which has no whole number of working ones below it to lean on
        queued_usually, queued_usually_slope = busy / usual, 1 / usual
    if service_min * queued_usually / spare > wait:
        wait = service_min * queued_usually / spare
        slope = service_min * (queued_usually_slope + queued_usually / spare) / spare
    if with_late:
        late = max(late, queued_usually * math.exp(-spare * patience.wait_min / service_min))
    return wait, slope, late
