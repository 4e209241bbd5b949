"""Station loads, estimated from each origin's two nearest stations.

A layout is an array of open sites, and a station is a place in it. Where no site limit binds, the loads of N-0 and
N-1 are exact. What passes a limit spills to the neighbours in proportion to the drivers that they share.
"""

from typing import NamedTuple

import numpy as np

from core.runtime.arrays import Floats, Ints
from core.runtime.jit import LANES, compiled, inner
from core.siting.whole.records import Drives, Terms

NO_SITE = -1
_SPILL_ROUNDS = 4
_KNOCK_ON = 2.0  # drivers who leave a full station displace others, which about doubles their detours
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
    _choose(minutes, layout, np.arange(minutes.shape[1]).astype(np.uint32), nearest)


@compiled
def update_nearest(minutes: Floats, layout: Ints, closed: int, opened: int, before: Nearest, after: Nearest) -> None:
    """For a layout that differs from the one `before` by these sites, either of which may be none.

    Most of the search's time is spent here, so the loops are kept free of branches that would be mispredicted.
    """
    origins = minutes.shape[1]
    first, second, first_min, second_min = before.site[0], before.site[1], before.minutes[0], before.minutes[1]
    offer = minutes[opened] if opened != NO_SITE else np.full(origins, np.inf, np.float32)
    site, drive, new = after.site, after.minutes, np.int32(opened)
    for origin in range(origins):
        one, other = first[origin], second[origin]
        is_first, is_second = offer[origin] < first_min[origin], offer[origin] < second_min[origin]
        site[0, origin] = new if is_first else one
        site[1, origin] = one if is_first else new if is_second else other
    for origin in range(origins):
        this, least, next_least = offer[origin], first_min[origin], second_min[origin]
        drive[0, origin] = this if this < least else least
        drive[1, origin] = least if this < least else this if this < next_least else next_least
    if closed != NO_SITE:
        bereft, count = np.empty(origins, np.uint32), np.uint32(0)
        for origin in range(origins):
            bereft[count] = origin
            count += np.uint32((site[0, origin] == closed) | (site[1, origin] == closed))
        _choose(minutes, layout, bereft[:count], after)


@compiled
def extra_minutes(drives: Drives, nearest: Nearest, closed: int, opened: int) -> float:
    """The vehicle-minutes that a move adds, if everyone goes to the nearest station."""
    origins, lanes, gone = len(drives.arrivals), np.zeros(LANES), np.int32(closed)
    offers = drives.minutes[opened] if opened != NO_SITE else nearest.minutes[1]
    first, first_min, second_min, arrivals = nearest.site[0], nearest.minutes[0], nearest.minutes[1], drives.arrivals
    for start in range(0, origins, LANES):
        for lane in range(min(LANES, origins - start)):
            origin = np.uint64(start + lane)
            before, next_least, offer = first_min[origin], second_min[origin], offers[origin]
            left = next_least if first[origin] == gone else before
            lanes[lane] += arrivals[origin] * ((offer if offer < left else left) - before)
    return lanes.sum()


@compiled
def _choose(minutes: Floats, layout: Ints, origins: Ints, nearest: Nearest) -> None:
    """These origins' first and second choices, afresh."""
    count = len(origins)
    first, second = np.full(count, NO_SITE, np.int32), np.full(count, NO_SITE, np.int32)
    first_min, second_min = np.full(count, np.inf, np.float32), np.full(count, np.inf, np.float32)
    offer = np.empty(count, np.float32)
    for site in layout:
        row, new = minutes[site], np.int32(site)
        for each in range(count):
            offer[each] = row[origins[each]]
        for each in range(count):
            this, least, next_least, one, other = (
                offer[each],
                first_min[each],
                second_min[each],
                first[each],
                second[each],
            )
            first[each] = new if this < least else one
            second[each] = one if this < least else new if this < next_least else other
            first_min[each] = this if this < least else least
            second_min[each] = least if this < least else this if this < next_least else next_least
    site_of, drive = nearest.site, nearest.minutes
    for each in range(count):
        origin = origins[each]
        site_of[0, origin], site_of[1, origin] = first[each], second[each]
        drive[0, origin], drive[1, origin] = first_min[each], second_min[each]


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
            vehicle_minutes += _KNOCK_ON * shared.detour[station] * (1 - limit[station] / load[station]) ** 2
    unserved = _spill(load, limit, shared.passed, part)
    return load, vehicle_minutes, shared.stranded + unserved


@compiled
def overflow_metres(load: Floats, limit: Floats, layout: Ints, between_m: Floats) -> float:
    """Vehicle-metres by which overflow must pass the nearest station, because that is full too."""
    room, total = limit - load, 0.0
    for full in range(len(layout)):
        from_here = between_m[layout[full]]
        while room[full] < -_NOTHING:
            nearest_m, roomy_m, roomy = np.inf, np.inf, full
            for station in range(len(layout)):
                metres = from_here[layout[station]] if station != full else np.inf
                nearest_m = min(nearest_m, metres)
                if room[station] > _NOTHING and metres < roomy_m:
                    roomy_m, roomy = metres, station
            if roomy == full:
                break
            moving = min(room[roomy], -room[full])
            room[roomy], room[full] = room[roomy] - moving, room[full] + moving
            total += moving * (roomy_m - nearest_m)
    return total


@compiled
def outage_loads(shared: Catchments, normal: Floats, limit: Floats, part: Ints, terms: Terms) -> tuple[Floats, float]:
    """Each station's design load, and how many more go unserved in the worst case."""
    count, passed = len(normal), shared.passed
    worst, runner_up, gains, squares = normal.copy(), normal.copy(), np.zeros(count), np.zeros(count)
    load, room, unserved = np.empty(count), limit.copy(), 0.0
    for out in range(count if terms.level else 0):
        unserved = max(unserved, _outage(shared, normal, out, NO_SITE, load, room, part))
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
                    unserved = max(unserved, _outage(shared, normal, out, other, load, room, part))
                    for station in range(count):
                        worst[station] = max(worst[station], load[station])
    for station in range(count):
        if terms.two_sigma and count > 1:
            mean = gains[station] / (count - 1)
            variance = max(squares[station] / (count - 1) - mean * mean, 0.0)
            worst[station] = normal[station] + max(terms.level * mean + 2 * (terms.level * variance) ** 0.5, 0.0)
        worst[station] = min(worst[station], limit[station])
    return worst, unserved


@inner
def _outage(shared: Catchments, normal: Floats, out: int, other: int, load: Floats, limit: Floats, part: Ints) -> float:
    """Fill `load` for the case with one or two stations out, and return how many more go unserved."""
    count, passed = len(load), shared.passed
    unserved, limit_of_out, limit_of_other = 0.0, limit[out], limit[other]
    for station in range(count):
        load[station] = normal[station]
    for down in (out, other):
        if down == NO_SITE:
            continue
        own = min(normal[down], shared.load[down])  # the rest had spilled to it, and spills again
        share = own / (shared.load[down] + _NOTHING**2)
        for station in range(count):
            load[station] += share * passed[down, station]
        load[down], limit[down] = load[down] - own, 0.0
        unserved += share * passed[down, count]
    unserved += _spill(load, limit, passed, part)
    limit[other] = limit_of_other
    limit[out] = limit_of_out
    return unserved


@inner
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
