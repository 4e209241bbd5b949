"""The loads of drivers who choose, estimated for the search: two rounds of their shares, with no queue solved."""

import numpy as np

from core.runtime.arrays import Floats, Ints
from core.runtime.jit import LANES, compiled
from core.siting.whole.records import Equipment, Pulls

_EVEN_PORTS = 8
_MOST_DETERRED = 0.5  # the least part of its appeal that a full station keeps, since its waits must stay short
_SURGE = 1.15  # the drivers of a station that is out go mostly to its neighbours, which need more than an even share


@compiled
def drawn(pulls: Pulls, equipment: Equipment, layout: Ints) -> Floats:
    """Return each station's arrivals with every station on."""
    appeal, load = np.empty(len(layout), np.float32), np.empty(len(layout))
    for station in range(len(layout)):
        appeal[station] = max(min(equipment.most[equipment.curve[layout[station]]], _EVEN_PORTS), 1)
    _share_out(pulls, layout, appeal, load)
    for station in range(len(layout)):
        curve, ports = equipment.curve[layout[station]], 1
        while ports < equipment.most[curve] and equipment.capacity[curve, ports] < load[station]:
            ports += 1
        room = equipment.capacity[curve, equipment.most[curve]]
        appeal[station] = ports * min(max(room / (load[station] + 1e-12), _MOST_DETERRED), 1.0)
    _share_out(pulls, layout, appeal, load)
    return load


@compiled
def _share_out(pulls: Pulls, layout: Ints, appeal: Floats, load: Floats) -> None:
    whole, lanes = pulls.elsewhere.copy(), np.empty(LANES, np.float32)
    for station in range(len(layout)):
        pull, own = pulls.of_site[layout[station]], appeal[station]
        for cell in range(len(whole)):
            whole[cell] += own * pull[cell]
    for cell in range(len(whole)):
        whole[cell] = pulls.arrivals[cell] / whole[cell]
    for station in range(len(layout)):
        pull = pulls.of_site[layout[station]]
        lanes.fill(0)
        for start in range(0, len(whole), LANES):
            for lane in range(LANES):
                lanes[lane] += pull[np.uint64(start + lane)] * whole[np.uint64(start + lane)]
        load[station] = appeal[station] * lanes.sum()


@compiled
def in_outages(load: Floats, limit: Floats, part: Ints, level: int, share_here: float) -> tuple[Floats, float]:
    """Return each station's design load, and the arrivals that the stations left have no room for.

    `share_here` of a failed station's drivers go to the plan's other stations, and the rest to existing chargers.
    """
    design, short, done = load.copy(), 0.0, np.zeros(len(load), np.bool_)
    for first in range(len(load) if level else 0):
        if done[first]:
            continue
        total = room = largest = second = roomiest = next_roomiest = 0.0
        for station in range(first, len(load)):
            if part[station] == part[first]:
                total, room = total + load[station], room + limit[station]
                largest, second = max(largest, load[station]), max(second, min(largest, load[station]))
                roomiest, next_roomiest = (
                    max(roomiest, limit[station]),
                    max(next_roomiest, min(roomiest, limit[station])),
                )
        out, room_out = largest + second * (level == 2), roomiest + next_roomiest * (level == 2)
        short += max(total - out + share_here * out - (room - room_out), 0.0)
        for station in range(first, len(load)):
            if part[station] == part[first]:
                done[station] = True
                design[station] *= 1 + _SURGE * share_here * out / max(total - out, load[station], 1e-12)
    return design, short
