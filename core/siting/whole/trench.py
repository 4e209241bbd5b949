"""The feeders of `core.grid.feeders`, estimated: shared trench counts twice, and peaks are a normal approximation."""

import numpy as np

from core.runtime.arrays import Bools, Floats, Ints
from core.runtime.jit import compiled, inner
from core.siting.whole.records import Wiring

_NO_POINT = -1
_Z_99 = 2.33
_BUSY, _SURGE, _PORTS, _STATIONS = range(4)  # what each supply point has taken so far


@compiled
def feeder_metres(wiring: Wiring, layout: Ints, added: Ints, normal: Floats, design: Floats) -> tuple[float, float]:
    """The length of the forest, and by how much the given headroom is passed, as a share of the peaks concerned."""
    count = len(layout)
    waiting, joined = np.zeros(count, np.bool_), np.zeros(count, np.bool_)
    offer_m, root = np.full(count, np.inf), np.full(count, _NO_POINT)
    taken, metres, overload, left = np.zeros((len(wiring.room_kva), 4)), 0.0, 0.0, 0
    needs = np.ones((count, 4))
    for station in range(count):
        site = layout[station]
        needs[station, _BUSY] = normal[station] * wiring.busy_per_arrival
        needs[station, _SURGE] = (design[station] - normal[station]) * wiring.busy_per_arrival
        needs[station, _PORTS] = added[station]
        if added[station] and not wiring.has_headroom[site]:
            waiting[station], left = True, left + 1
            if wiring.point.shape[1] and wiring.point_m[site, 0] < np.inf:
                offer_m[station], root[station] = wiring.point_m[site, 0], wiring.point[site, 0]

    while left:
        station = -1
        for other in range(count):
            if waiting[other] and (station < 0 or offer_m[other] < offer_m[station]):
                station = other
        if offer_m[station] == np.inf:
            length, root[station] = _best_offer(wiring, layout, station, joined, root, taken, needs, False)
            metres += length if length < np.inf else 0.0
            if root[station] != _NO_POINT and wiring.is_given[root[station]]:
                peak = _peak_kva(wiring, taken, root[station], needs, station)
                overload += max(1 - wiring.room_kva[root[station]] / peak, 0.0)
        elif _has_room(wiring, taken, root[station], needs, station):
            metres += offer_m[station]
        else:
            offer_m[station], root[station] = _best_offer(wiring, layout, station, joined, root, taken, needs, True)
            continue
        waiting[station], joined[station], left, point = False, True, left - 1, root[station]
        if point != _NO_POINT:
            taken[point, _BUSY] += needs[station, _BUSY]
            taken[point, _SURGE] = max(taken[point, _SURGE], needs[station, _SURGE])
            taken[point, _PORTS] += needs[station, _PORTS]
            taken[point, _STATIONS] += 1
        for other in range(count):
            if waiting[other] and wiring.between_m[layout[station], layout[other]] < offer_m[other]:
                offer_m[other], root[other] = wiring.between_m[layout[station], layout[other]], point
    return metres, overload


@inner
def _peak_kva(wiring: Wiring, taken: Floats, point: int, needs: Floats, station: int) -> float:
    """Of a supply point, if it took this station too."""
    busy = taken[point, _BUSY] + needs[station, _BUSY] + max(taken[point, _SURGE], needs[station, _SURGE])
    ports = taken[point, _PORTS] + needs[station, _PORTS]
    return wiring.port_kva * min(ports, busy + _Z_99 * busy**0.5 + 1)


@inner
def _has_room(wiring: Wiring, taken: Floats, point: int, needs: Floats, station: int) -> bool:
    if point == _NO_POINT:
        return True
    if taken[point, _STATIONS] >= wiring.room_stations[point]:
        return False
    return bool(_peak_kva(wiring, taken, point, needs, station) <= wiring.room_kva[point])


@inner
def _best_offer(
    wiring: Wiring, layout: Ints, station: int, joined: Bools, root: Ints, taken: Floats, needs: Floats, choosy: bool
) -> tuple[float, int]:
    """The length and supply point of a station's shortest feeder; if `choosy`, of those with room."""
    site, best_m, best = layout[station], np.inf, _NO_POINT
    for rank in range(wiring.point.shape[1]):
        point, length = wiring.point[site, rank], wiring.point_m[site, rank]
        if length < best_m and (not choosy or _has_room(wiring, taken, point, needs, station)):
            best_m, best = length, point
    for other in range(len(layout)):
        length = wiring.between_m[layout[other], site]
        if joined[other] and length < best_m and (not choosy or _has_room(wiring, taken, root[other], needs, station)):
            best_m, best = length, root[other]
    return best_m, best
