"""Sharing out ports when the money does not reach to all that the sizing rule asks for."""

import numpy as np

from core.runtime.arrays import Floats, Ints
from core.runtime.jit import compiled
from core.siting.whole.records import Equipment

_NOTHING = 1e-9
_SERVE_ALL, _SURVIVE_OUTAGE, _FOLLOW_LOAD = range(3)


@compiled
def ration(equipment: Equipment, layout: Ints, part: Ints, load: Floats, money: float, level: int) -> Ints:
    """The ports to add at each station, for at most this money if its first ports allow.

    Equal stations lose least in an outage, so that is tried first. If it leaves drivers unserved with every station
    on, ports are pooled in few large stations instead, where each serves more.
    """
    added = np.empty(len(layout), np.int64)
    for first_aim in (_SURVIVE_OUTAGE, _SERVE_ALL):
        left = money
        for station in range(len(layout)):
            curve = equipment.curve[layout[station]]
            added[station] = equipment.fewest[curve]
            left -= equipment.price[curve, added[station]]
        for aim in range(first_aim, _FOLLOW_LOAD + 1):
            left = _spend(equipment, layout, part, load, added, left, level, aim)
        if _short(equipment, layout, part, load, added, 0).max() <= _NOTHING:
            break
    return added


@compiled
def _spend(
    equipment: Equipment, layout: Ints, part: Ints, load: Floats, added: Ints, money: float, level: int, aim: int
) -> float:
    """Add ports one at a time where they do most for the aim, and return the money left."""
    capacity, price = equipment.capacity, equipment.price
    while True:
        short = _short(equipment, layout, part, load, added, level * (aim == _SURVIVE_OUTAGE))
        best, best_merit, best_price = -1, -np.inf, 0.0
        for station in range(len(layout)):
            curve, ports = equipment.curve[layout[station]], added[station]
            if ports >= equipment.most[curve] or (aim != _FOLLOW_LOAD and short[part[station]] <= _NOTHING):
                continue
            extra = price[curve, ports + 1] - price[curve, ports]
            if aim == _SERVE_ALL:
                merit = capacity[curve, ports + 1] - capacity[curve, ports] + _NOTHING * equipment.most[curve]
            elif aim == _SURVIVE_OUTAGE and level:
                merit = short[part[station]] * 1e6 - capacity[curve, ports]
            else:
                merit = load[station] / (capacity[curve, ports] + _NOTHING)
            if extra <= money and merit > best_merit:
                best, best_merit, best_price = station, merit, extra
        if best < 0:
            return money
        added[best] += 1
        money -= best_price


@compiled
def _short(equipment: Equipment, layout: Ints, part: Ints, load: Floats, added: Ints, level: int) -> Floats:
    """The arrivals that each part of the network has no room for, with its `level` largest stations out."""
    parts = part.max() + 1
    short, largest, second = np.zeros(parts), np.zeros(parts), np.zeros(parts)
    for station in range(len(layout)):
        room, here = equipment.capacity[equipment.curve[layout[station]], added[station]], part[station]
        short[here] += load[station] - room
        second[here] = max(second[here], min(largest[here], room))
        largest[here] = max(largest[here], room)
    for here in range(parts):
        short[here] += largest[here] * (level >= 1) + second[here] * (level == 2)
    return short
