"""The estimate of a layout's score, and simulated annealing on it by opening, closing and moving stations.

The random numbers are our own and the moves are counted, so a search gives the same layout on any machine.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from core.runtime.arrays import Floats, Ints
from core.runtime.jit import compiled, compiled_with
from core.siting.whole import loads, rationing, shares, trench
from core.siting.whole.loads import NO_SITE, Nearest
from core.siting.whole.records import Equipment, Model, Score, Sites

_STAGES = 30
_ROUNDING = 1e-9
_OPEN_BELOW, _CLOSE_BELOW, _JUMP_BELOW = 0.1, 0.2, 0.3  # of a draw; the other moves are to a neighbouring site
# What a move may save beyond its plain rise starts as this share of one station's part of the objective. It is then
# adjusted so that about one move in ten saves more.
_FIRST_HOPE, _HOPE_UP, _HOPE_DOWN = 0.03, 1.2, 0.98
_N0_WEIGHT = 100  # of a driver unserved with every station on, against one unserved in the worst outage
_BUDGET_WEIGHT = 1000  # of overspending, where ports are rationed
_ALL_BUT_ROUNDING = 0.999
_OVERFLOW_M_A_MIN = 800.0  # the speed of drivers who pass full stations

_across_modules = compiled_with(loads, rationing, shares, trench)


class Schedule(NamedTuple):
    """A temperature is the rise in the objective, as a share of one station's part of it, that is often accepted."""

    moves: int
    hottest: float
    coldest: float


class Found(NamedTuple):
    score: Score
    layout: Ints


def anneal(model: Model, start: Ints, schedule: Schedule, seed: int, in_time: Callable[[], bool]) -> Found:
    """The best layout met on the way. A shortfall is priced ever higher for as long as the walk stays short."""
    random = np.array([0x9E3779B97F4A7C15 * (seed + 1) % 2**64], dtype=np.uint64)
    layout, best, shortfall_weight = start, Found(score_of(model, start), start), 2.0
    for temperature in np.geomspace(schedule.hottest, schedule.coldest, _STAGES).tolist():
        moves = schedule.moves // _STAGES + 1
        layout, now, met, met_score = _walk(model, layout, moves, temperature, shortfall_weight, random)
        if is_better(met_score, best.score):
            best = Found(met_score, met)
        shortfall_weight *= 1.6 if now.shortfall > _ROUNDING else 0.9
        if not in_time():
            break
    return Found(best.score, np.sort(best.layout))


def score_of(model: Model, layout: Ints) -> Score:
    return Score(*scores_after(model, layout, np.array([[NO_SITE, NO_SITE]]))[0].tolist())


@compiled
def is_better(one: Score, other: Score) -> bool:
    if abs(one.unserved - other.unserved) > _ROUNDING:
        return one.unserved < other.unserved
    if abs(one.shortfall - other.shortfall) > _ROUNDING:
        return one.shortfall < other.shortfall
    return one.objective < other.objective


@compiled
def _is_sound(score: Score) -> bool:
    return score.unserved + score.shortfall <= _ROUNDING


@_across_modules
def scores_after(model: Model, layout: Ints, moves: Ints) -> Floats:
    """A row of `Score` for each move, which is a site to close and a site to open."""
    minutes, scores = model.drives.minutes, np.empty((len(moves), 3))
    before, after = loads.empty_nearest(minutes.shape[1]), loads.empty_nearest(minutes.shape[1])
    loads.find_nearest(minutes, layout, before)
    for row in range(len(moves)):
        tried = after_move(layout, moves[row, 0], moves[row, 1])
        loads.update_nearest(minutes, tried, moves[row, 0], moves[row, 1], before, after)
        scores[row, 0], scores[row, 1], scores[row, 2] = _score(model, tried, after)
    return scores


@_across_modules
def _walk(
    model: Model, layout: Ints, moves: int, temperature: float, shortfall_weight: float, random: np.ndarray
) -> tuple[Ints, Score, Ints, Score]:
    """Where the walk ends, and the best that it met. It never leaves more drivers unserved."""
    minutes, required, neighbours = model.drives.minutes, model.sites.required, model.sites.neighbours
    nearest, spare = loads.empty_nearest(minutes.shape[1]), loads.empty_nearest(minutes.shape[1])
    loads.find_nearest(minutes, layout, nearest)
    is_open = np.zeros(len(required), np.bool_)
    for site in layout:
        is_open[site] = True
    now = _score(model, layout, nearest)
    best, best_score, hope = layout, now, _FIRST_HOPE / len(layout)
    for _ in range(moves):
        kind, closed, opened = (
            _draw(random),
            layout[int(_draw(random) * len(layout))],
            int(_draw(random) * len(required)),
        )
        if kind < _OPEN_BELOW:
            closed = NO_SITE
        elif kind < _CLOSE_BELOW:
            opened = NO_SITE
        elif kind >= _JUMP_BELOW:
            opened = neighbours[closed, int(_draw(random) ** 2 * neighbours.shape[1])]
        if (closed != NO_SITE and required[closed]) or (is_open[opened] if opened != NO_SITE else len(layout) == 1):
            continue
        if clashes(model.sites, layout, closed, opened):
            continue
        allowed = -temperature * math.log(1 - _draw(random)) / len(layout)
        plain_rise = _plain_rise(model, nearest, closed, opened) / now.objective if _is_sound(now) else -np.inf
        if plain_rise - hope > allowed:
            continue
        tried = after_move(layout, closed, opened)
        loads.update_nearest(minutes, tried, closed, opened, nearest, spare)
        score = _score(model, tried, spare)
        if is_better(score, best_score):
            best, best_score = tried, score
        rise = math.log(score.objective / now.objective) + shortfall_weight * (score.shortfall - now.shortfall)
        if abs(score.unserved - now.unserved) > _ROUNDING:
            rise = np.inf if score.unserved > now.unserved else -np.inf
        if _is_sound(now) and _is_sound(score):
            hope *= _HOPE_UP if score.objective / now.objective - 1 < plain_rise - hope else _HOPE_DOWN
        if rise < allowed:
            layout, now, nearest, spare = tried, score, spare, nearest
            if closed != NO_SITE:
                is_open[closed] = False
            if opened != NO_SITE:
                is_open[opened] = True
    return layout, now, best, best_score


@_across_modules
def _plain_rise(model: Model, nearest: Nearest, closed: int, opened: int) -> float:
    """Of the objective, without ports, trench and full stations. It rules out most moves at a fraction of the work."""
    terms, works = model.terms, model.sites.works
    rise = terms.per_minute * loads.extra_minutes(model.drives, nearest, closed, opened)
    if opened != NO_SITE:
        rise += terms.per_station + terms.per_built * works[opened]
    if closed != NO_SITE:
        rise -= terms.per_station + terms.per_built * works[closed]
    return rise


@_across_modules
def _score(model: Model, layout: Ints, nearest: Nearest) -> Score:
    drives, equipment, sites, wiring, terms, pulls = model
    if len(pulls.arrivals):
        return _score_of_choice(model, layout, nearest)
    count, shared = len(layout), loads.catchments(drives, layout, nearest)
    limit, part = np.empty(count), np.empty(count, np.int64)
    added: Ints = np.empty(count, np.int64)
    works, everyone = 0.0, shared.stranded + _ROUNDING
    for station in range(count):
        site, curve = layout[station], equipment.curve[layout[station]]
        limit[station], part[station] = equipment.capacity[curve, equipment.most[curve]], sites.part[site]
        works += sites.works[site]
        everyone += shared.load[station]

    normal, vehicle_minutes, unserved = loads.normal_case(shared, limit, part)
    design, more_unserved = loads.outage_loads(shared, normal, limit, part, terms)
    price = _size(equipment, layout, design, added, drives.smooth and not terms.rationed)
    metres, overload = trench.feeder_metres(wiring, layout, added, normal, design)
    works += metres * terms.trench_per_m
    if terms.rationed and works + price > terms.budget:
        added, price = rationing.ration(equipment, layout, part, shared.load, terms.budget - works, terms.level), 0.0
        for station in range(count):
            curve = equipment.curve[layout[station]]
            limit[station] = equipment.capacity[curve, added[station]]
            price += equipment.price[curve, added[station]]
        normal, vehicle_minutes, unserved = loads.normal_case(shared, limit, part)
        design, more_unserved = loads.outage_loads(shared, normal, limit, part, terms)

    vehicle_minutes += loads.overflow_metres(shared.load, limit, layout, wiring.between_m) / _OVERFLOW_M_A_MIN
    unserved = ((_N0_WEIGHT + 1) * unserved + more_unserved) / everyone
    overspent = max((works + price) / (terms.budget + 1) - 1, 0.0)
    shortfall = loads.cover_shortfall(drives, nearest, terms) + overload * terms.heeds_headroom
    objective = terms.per_built * (works + price) + terms.per_station * count + terms.per_minute * vehicle_minutes
    if terms.rationed:  # serving more is then the aim itself, and the walk may trade it for a while
        return Score(0.0, _BUDGET_WEIGHT * overspent + unserved + shortfall / _N0_WEIGHT, objective + _ROUNDING)
    return Score(unserved, overspent + shortfall, objective + _ROUNDING)


@_across_modules
def _score_of_choice(model: Model, layout: Ints, nearest: Nearest) -> Score:
    """Return the score where drivers choose. Nobody sends them on from a full station, so that counts against it."""
    drives, equipment, sites, wiring, terms, pulls = model
    count, load = len(layout), shares.drawn(pulls, equipment, layout)
    limit, part, works = np.empty(count), np.empty(count, np.int64), 0.0
    added: Ints = np.empty(count, np.int64)
    for station in range(count):
        site, curve = layout[station], equipment.curve[layout[station]]
        limit[station], part[station] = (
            terms.stretch * equipment.capacity[curve, equipment.most[curve]],
            sites.part[site],
        )
        works += sites.works[site]
    vehicle_minutes, stranded, everyone = 0.0, 0.0, _ROUNDING
    for origin in range(len(drives.arrivals)):
        arrivals, first = drives.arrivals[origin], nearest.minutes[0, origin]
        everyone += arrivals
        if first == np.inf:
            stranded += (_N0_WEIGHT + 1) * arrivals
            continue
        vehicle_minutes += arrivals * first
        if terms.level and nearest.minutes[1, origin] == np.inf and pulls.share_here > _ALL_BUT_ROUNDING:
            stranded += arrivals

    if terms.rationed:  # existing chargers are full too, so stations that draw few drivers only leave more unserved
        load *= max(pulls.share_here * pulls.arrivals.sum() / (load.sum() + _ROUNDING), 1.0)
    design, short = shares.in_outages(load, limit, part, terms.level, pulls.share_here)
    price, overload = _size(equipment, layout, design, added, not terms.rationed), 0.0
    if terms.trench_per_m or wiring.is_given.any():
        metres, overload = trench.feeder_metres(wiring, layout, added, load, design)
        works += metres * terms.trench_per_m
    if terms.rationed and works + price > terms.budget:
        added, price = rationing.ration(equipment, layout, part, load, terms.budget - works, terms.level), 0.0
        for station in range(count):
            limit[station] = equipment.capacity[equipment.curve[layout[station]], added[station]]
            price += equipment.price[equipment.curve[layout[station]], added[station]]
        short = shares.in_outages(load, limit, part, terms.level, pulls.share_here)[1]
    for station in range(count):
        short += max(load[station] - limit[station], 0.0)

    overspent = max((works + price) / (terms.budget + 1) - 1, 0.0)
    shortfall = loads.cover_shortfall(drives, nearest, terms) + overload * terms.heeds_headroom
    objective = terms.per_built * (works + price) + terms.per_station * count + terms.per_minute * vehicle_minutes
    if terms.rationed:
        unserved = (stranded + _N0_WEIGHT * (short + max(load.sum() - limit.sum(), 0.0))) / everyone
        return Score(0.0, _BUDGET_WEIGHT * overspent + unserved + shortfall / _N0_WEIGHT, objective + _ROUNDING)
    return Score(stranded / everyone, overspent + shortfall + short / everyone, objective + _ROUNDING)


@compiled
def clashes(sites: Sites, layout: Ints, closed: int, opened: int) -> bool:
    """Return whether a move opens a site too near one that stays open."""
    for site in layout[: len(layout) if opened != NO_SITE and len(sites.clash) else 0]:
        if site != closed and sites.clash[opened, site]:
            return True
    return False


@compiled
def _size(equipment: Equipment, layout: Ints, design: Floats, added: Ints, smooth: bool) -> float:
    """Fill in the ports that each station adds for its design load, and return their price with the transformers."""
    capacity, price, total = equipment.capacity, equipment.price, 0.0
    for station in range(len(layout)):
        curve = equipment.curve[layout[station]]
        ports = equipment.fewest[curve]
        while ports < equipment.most[curve] and capacity[curve, ports] < design[station] - _ROUNDING:
            ports += 1
        added[station] = ports
        total += price[curve, ports]
        if smooth and ports > equipment.fewest[curve]:
            # Half a port is unused on average, but none at the site's limit.
            step = capacity[curve, ports] - capacity[curve, ports - 1] + _ROUNDING
            unused = (capacity[curve, ports] - design[station]) / step
            if ports < equipment.most[curve]:
                total += (0.5 - unused) * (price[curve, ports] - price[curve, ports - 1])
    return total


@compiled
def after_move(layout: Ints, closed: int, opened: int) -> Ints:
    """The layout with one site closed and one opened, either of which may be none."""
    after, count = np.empty(len(layout) + 1, np.int64), 0
    for site in layout:
        if site != closed:
            after[count], count = site, count + 1
    if opened != NO_SITE:
        after[count], count = opened, count + 1
    return after[:count]


@compiled
def _draw(random: np.ndarray) -> float:
    """Uniform in [0, 1), by Marsaglia's xorshift."""
    state = random[0]
    state ^= state << np.uint64(13)
    state ^= state >> np.uint64(7)
    state ^= state << np.uint64(17)
    random[0] = state
    return float(state >> np.uint64(11)) / 2.0**53
