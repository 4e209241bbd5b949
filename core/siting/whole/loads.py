"""Station loads, estimated from each origin's two nearest stations.

A layout is an array of open sites, and a station is a place in it. Where no site limit binds, the loads of N-0 and
N-1 are exact. What passes a limit spills to the neighbours in proportion to the drivers that they share.
"""

from typing import NamedTuple

import numpy as np

from core.runtime.arrays import Floats, Ints
from core.runtime.jit import compiled
from core.siting.whole.records import Drives, Terms

NO_SITE = -1
_SPILL_ROUNDS = 4
_NOTHING = 1e-9


class Nearest(NamedTuple):
    """Rows for each origin's first and second choice."""

    site: Ints
    minutes: Floats


class Catchments(NamedTuple):
    load: Floats  # of each station, from the origins nearest to it
    passed: Floats  # stations x their drivers' second choice; the last column is for having none
    detour: Floats  # the vehicle-minutes that each station's second choices would add
    vehicle_minutes: float
    stranded: float  # arrivals with no station in range


@compiled
def empty_nearest(origins: int) -> Nearest:
    return Nearest(np.empty((2, origins), np.int32), np.empty((2, origins), np.float32))


@compiled
def find_nearest(minutes: Floats, layout: Ints, nearest: Nearest) -> None:
    for origin in range(minutes.shape[1]):
        _choose(minutes, layout, origin, nearest.site, nearest.minutes)


@compiled
def update_nearest(minutes: Floats, layout: Ints, closed: int, opened: int, before: Nearest, after: Nearest) -> None:
    """For a layout that differs from the one `before` by these sites, either of which may be none."""
    site, drive, old_site, old_drive = after.site, after.minutes, before.site, before.minutes
    for rank in range(2):
        for origin in range(minutes.shape[1]):
            site[rank, origin], drive[rank, origin] = old_site[rank, origin], old_drive[rank, origin]
    if opened != NO_SITE:
        for origin in range(minutes.shape[1]):
            this = minutes[opened, origin]
            if this < drive[0, origin]:
                site[1, origin], drive[1, origin] = site[0, origin], drive[0, origin]
                site[0, origin], drive[0, origin] = opened, this
            elif this < drive[1, origin]:
                site[1, origin], drive[1, origin] = opened, this
    if closed != NO_SITE:
        for origin in range(minutes.shape[1]):
            if site[0, origin] == closed or site[1, origin] == closed:
                _choose(minutes, layout, origin, site, drive)


@compiled
def _choose(minutes: Floats, layout: Ints, origin: int, site: Ints, drive: Floats) -> None:
    first = second = NO_SITE
    first_min = second_min = np.float32(np.inf)
    for candidate in layout:
        this = minutes[candidate, origin]
        if this < first_min:
            first, second, first_min, second_min = candidate, first, this, first_min
        elif this < second_min:
            second, second_min = candidate, this
    site[0, origin], site[1, origin], drive[0, origin], drive[1, origin] = first, second, first_min, second_min


@compiled
def catchments(drives: Drives, layout: Ints, nearest: Nearest) -> Catchments:
    count, arrivals, site, drive = len(layout), drives.arrivals, nearest.site, nearest.minutes
    station_at = np.empty(len(drives.minutes) + 1, np.uint32)  # shifted by one, so that no site comes first
    station_at[0] = count
    for station in range(count):
        station_at[layout[station] + 1] = station
    passed, detour, vehicle_minutes, stranded = np.zeros((count, count + 1)), np.zeros(count), 0.0, 0.0
    for origin in range(len(arrivals)):
        first, second = station_at[np.uint32(site[0, origin] + 1)], station_at[np.uint32(site[1, origin] + 1)]
        if first == count:
            stranded += arrivals[origin]
            continue
        passed[first, second] += arrivals[origin]
        vehicle_minutes += arrivals[origin] * drive[0, origin]
        if second != count:
            detour[first] += arrivals[origin] * (drive[1, origin] - drive[0, origin])
    load = np.zeros(count)
    for station in range(count):
        for second in range(count + 1):
            load[station] += passed[station, second]
    return Catchments(load, passed, detour, vehicle_minutes, stranded)


@compiled
def cover_shortfall(drives: Drives, nearest: Nearest, terms: Terms) -> float:
    shortfall, cover, drive = 0.0, drives.cover, nearest.minutes
    for row in range(len(terms.cover_need)):
        covered = 0.0
        for origin in range(cover.shape[1]):
            covered += cover[row, origin] * (drive[0, origin] <= terms.reach_min)
        shortfall += max(terms.cover_need[row] - covered - _NOTHING, 0.0)
    return shortfall


@compiled
def normal_case(shared: Catchments, limit: Floats, part: Ints) -> tuple[Floats, float, float]:
    """The loads with every station on, the vehicle-minutes and the unserved."""
    load, vehicle_minutes = shared.load.copy(), shared.vehicle_minutes
    for station in range(len(load)):
        if load[station] > limit[station] + _NOTHING:
            # Those with the shortest detours leave first, so the cost grows with the square of the share that leaves.
            vehicle_minutes += shared.detour[station] * (1 - limit[station] / load[station]) ** 2
    unserved = _spill(load, limit, shared.passed, part)
    return load, vehicle_minutes, shared.stranded + unserved


@compiled
def outage_loads(shared: Catchments, normal: Floats, limit: Floats, part: Ints, terms: Terms) -> tuple[Floats, float]:
    """Each station's design load, and the unserved of the worst case."""
    count, passed = len(normal), shared.passed
    worst, runner_up, gains, squares = normal.copy(), normal.copy(), np.zeros(count), np.zeros(count)
    load, room, unserved = np.empty(count), limit.copy(), 0.0
    for out in range(count if terms.level else 0):
        unserved = max(unserved, _outage(shared, out, NO_SITE, load, room, part))
        for station in range(count):
            gain = (load[station] - normal[station]) * (station != out)
            gains[station] += gain
            squares[station] += gain * gain
            runner_up[station] = max(runner_up[station], min(worst[station], load[station]))
            worst[station] = max(worst[station], load[station])
    if terms.level == 2:
        for station in range(count):
            worst[station] += runner_up[station] - normal[station]
        for out in range(count):
            for other in range(out):
                if passed[out, other] or passed[other, out]:
                    unserved = max(unserved, _outage(shared, out, other, load, room, part))
                    for station in range(count):
                        worst[station] = max(worst[station], load[station])
    for station in range(count):
        if terms.two_sigma and count > 1:
            mean = gains[station] / (count - 1)
            variance = max(squares[station] / (count - 1) - mean * mean, 0.0)
            worst[station] = normal[station] + max(terms.level * mean + 2 * (terms.level * variance) ** 0.5, 0.0)
        worst[station] = min(worst[station], limit[station])
    return worst, shared.stranded + unserved


@compiled
def _outage(shared: Catchments, out: int, other: int, load: Floats, limit: Floats, part: Ints) -> float:
    """Fill `load` for the case with one or two stations out, and return the unserved."""
    count, passed = len(load), shared.passed
    unserved, limit_of_out, limit_of_other = passed[out, count], limit[out], limit[other]
    for station in range(count):
        load[station] = shared.load[station] + passed[out, station]
    load[out], limit[out] = 0.0, 0.0
    if other != NO_SITE:
        for station in range(count):
            load[station] += passed[other, station]
        load[other], limit[other] = passed[out, other], 0.0
        unserved += passed[other, count]
    unserved += _spill(load, limit, passed, part)
    limit[other] = limit_of_other
    limit[out] = limit_of_out
    return unserved


@compiled
def _spill(load: Floats, limit: Floats, passed: Floats, part: Ints) -> float:
    """Bring the loads within their limits, and return what fits nowhere."""
    count, unserved = len(load), 0.0
    for round_ in range(_SPILL_ROUNDS + 1):
        settled = True
        for full in range(count):
            excess = load[full] - limit[full]
            if excess <= _NOTHING:
                continue
            settled, load[full], ties, room = False, limit[full], 0.0, 0.0
            for station in range(count):
                if load[station] < limit[station] and part[station] == part[full]:
                    ties += passed[full, station] + passed[station, full]
                    room += limit[station] - load[station]
            to_neighbours = ties > 0 and round_ < _SPILL_ROUNDS
            if not to_neighbours:
                unserved += max(excess - room, 0.0)
            for station in range(count):
                if load[station] < limit[station] and part[station] == part[full]:
                    if to_neighbours:
                        load[station] += excess * (passed[full, station] + passed[station, full]) / ties
                    else:
                        load[station] += min(excess / room, 1.0) * (limit[station] - load[station])
        if settled:
            break
    return unserved
